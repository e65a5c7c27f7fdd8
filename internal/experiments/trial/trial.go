// Package trial runs variants of a job file on virtual ranks, for experiments.
package trial

import (
	"cmp"
	"context"
	"runtime"
	"strings"
	"sync"

	"github.com/warpline-sim/warpline/internal/job"
	"github.com/warpline-sim/warpline/internal/neural"
	"github.com/warpline-sim/warpline/models"
	"github.com/warpline-sim/warpline/sim"
)

// Trial is one run.
type Trial struct {
	Job   string
	Ranks int
	// Set has overrides, as KEY=VALUE.
	Set []string
	// Examples, if set, makes it a run to train on.
	Examples *[]neural.Example
}

// Run runs the trial.
func (t Trial) Run() (*sim.Outcome, error) {
	j, err := job.Load(t.Job, t.Set, models.All())
	if err != nil {
		return nil, err
	}
	program, err := j.Build()
	if err != nil {
		return nil, err
	}
	options := j.Options()
	options.Ranks, options.Virtual, options.Sync.Examples = t.Ranks, &j.Virtual, t.Examples
	return sim.Run(context.Background(), program, options)
}

// RunAll runs trials on every core, and returns their outcomes in order.
func RunAll(trials []Trial) ([]*sim.Outcome, error) {
	outcomes, errs := make([]*sim.Outcome, len(trials)), make([]error, len(trials))
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	var running sync.WaitGroup
	for i, t := range trials {
		cores <- struct{}{}
		running.Go(func() {
			outcomes[i], errs[i] = t.Run()
			<-cores
		})
	}
	running.Wait()
	return outcomes, cmp.Or(errs...)
}

// Heading starts a Markdown table.
func Heading(title string, columns ...string) string {
	return "\n### " + title + "\n\n| " + strings.Join(columns, " | ") + " |\n" + strings.Repeat("| --- ", len(columns)) + "|\n"
}
