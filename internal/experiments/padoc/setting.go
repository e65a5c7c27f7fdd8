package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/warpline-sim/warpline/internal/job"
	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/models"
	"github.com/warpline-sim/warpline/sim"
)

const ranks = 2

// These methods are Time Warp with no throttle; the rest name a forecast.
const (
	plain     = "none"
	unbatched = "unbatched"
)

// setting is a job file and its overrides.
type setting struct {
	path string
	keys []string
}

func (s setting) with(keys ...string) setting { return setting{s.path, slices.Concat(s.keys, keys)} }

// timed sets the delays of T1 and T2: D is deterministic, and S exponential.
func (s setting) timed(timing string) setting {
	kinds := map[byte]string{'D': `"deterministic", value`, 'S': `"exponential", mean`}
	const transition = `{ name = "T%d", inputs = { P%[1]d = 1 }, outputs = { P%d = 1 }, servers = "infinite", delay = { dist = %s = %d } }`
	return s.with("model.transition=[" + fmt.Sprintf(transition, 1, 2, kinds[timing[0]], 1) + ", " +
		fmt.Sprintf(transition, 2, 1, kinds[timing[1]], 8) + "]")
}

type run struct {
	method string
	sim.Performance
}

// compare runs the job with each method, and checks that the results agree.
func (s setting) compare(methods ...string) ([]run, error) {
	var runs []run
	var digest string
	for _, method := range methods {
		if method == unbatched {
			p, err := s.control()
			if err != nil {
				return nil, err
			}
			runs = append(runs, run{method, p})
			continue
		}
		key := "sync.forecast=" + method
		if method == plain {
			key = "sync.throttle=none"
		}
		outcome, err := s.with(key).run()
		if err != nil {
			return nil, err
		}
		if digest != "" && outcome.Result.Digest != digest {
			return nil, fmt.Errorf("%s and %s give different results with %v", methods[0], method, s.keys)
		}
		runs, digest = append(runs, run{method, outcome.Performance}), outcome.Result.Digest
	}
	return runs, nil
}

func (s setting) load() (*job.Job, lp.Program, error) {
	j, err := job.Load(s.path, s.keys, models.All())
	if err != nil {
		return nil, lp.Program{}, err
	}
	program, err := j.Build()
	return j, program, err
}

func (s setting) run() (*sim.Outcome, error) {
	j, program, err := s.load()
	if err != nil {
		return nil, err
	}
	options := j.Options()
	options.Ranks, options.Virtual = ranks, &j.Virtual
	return sim.Run(context.Background(), program, options)
}
