package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/warpline-sim/warpline/internal/analytic"
	"github.com/warpline-sim/warpline/internal/event"
	"github.com/warpline-sim/warpline/internal/model"
	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/models/queue"
	"github.com/warpline-sim/warpline/sim"
)

const eventCost = time.Microsecond

// trial is one run of the uniform network on the virtual cluster. As in the
// analysis, costs are in events and a send is free.
type trial struct {
	analytic.Machine
	latency float64
	// window is BTW's, or 0 for YAWNS.
	window  lp.Time
	endTime lp.Time
}

// execution is one run of an event, whether or not it was taken back later.
type execution struct {
	at lp.Time
	// edge is the latest that a window with this event in it may end.
	edge lp.Time
	lp   uint32
}

// run passes each execution to observe, if that is not nil.
func (t trial) run(observe func(execution)) (sim.Performance, error) {
	// With this many jobs no server falls idle.
	program, err := queue.New(queue.Config{Servers: &t.LPs, JobsPerServer: new(10_000)})
	if err != nil {
		return sim.Performance{}, err
	}
	if observe != nil {
		program = t.observed(program, observe)
	}
	events := func(n float64) time.Duration { return time.Duration(math.Round(n * float64(eventCost))) }
	options := sim.Options{
		EndTime: t.endTime, Seed: 1, Ranks: t.Ranks, Sync: sim.Sync{Protocol: "yawns"},
		Virtual: &sim.Virtual{
			EventCost: eventCost, SaveCost: events(t.SaveFactor - 1), BarrierCost: events(t.Barrier), Latency: events(t.latency),
		},
	}
	if t.window > 0 {
		// Saving before every event makes its cost the analysis's fixed factor.
		options.Sync = sim.Sync{Protocol: "btw", Window: t.window, SaveInterval: 1}
	}
	outcome, err := sim.Run(context.Background(), program, options)
	if err != nil {
		return sim.Performance{}, err
	}
	return outcome.Performance, nil
}

// observed needs no lock, since virtual ranks take turns.
func (t trial) observed(program lp.Program, observe func(execution)) lp.Program {
	spec := *model.SpecOf(program)
	spec.Instantiate = func(count int) model.Instance {
		instance := model.SpecOf(program).Instantiate(count)
		handle, frame := instance.Handle, instance.Frame
		instance.Handle = func(e *event.Event) {
			edge := frame.Cell.Promise
			if t.window > 0 {
				edge = e.Time + t.window
			}
			observe(execution{at: e.Time, edge: edge, lp: e.Target})
			handle(e)
		}
		return instance
	}
	return model.NewProgram(&spec)
}

// cost is the modelled time, in events, for each mean service time simulated.
func (t trial) cost(p sim.Performance) float64 {
	return *p.ModelledSeconds / eventCost.Seconds() / t.endTime
}

// estimate is a mean over windows, and its standard error.
type estimate struct{ mean, stdErr float64 }

func estimateOf(values []float64) estimate {
	mean, spread := stat.MeanStdDev(values, nil)
	return estimate{mean, stat.StdErr(spread, float64(len(values)))}
}

// windows describes the windows of a run.
type windows struct {
	sim.Performance
	width, meanEvents, maxEvents estimate // events are for one LP
}

// measureWindows cuts the run's executions into windows by the protocol's own
// rule, and fails unless the engine counted as many.
func (t trial) measureWindows() (windows, error) {
	var trace []execution
	performance, err := t.run(func(e execution) { trace = append(trace, e) })
	if err != nil {
		return windows{}, err
	}
	slices.SortFunc(trace, func(a, b execution) int { return cmp.Compare(a.at, b.at) })
	var widths, means, maxima []float64
	perLP := make([]int, t.LPs)
	start, edge, total := 0.0, math.Inf(1), 0
	// The last window, which the end time cuts short, is left out.
	for _, e := range trace {
		if e.at >= edge {
			widths = append(widths, edge-start)
			means = append(means, float64(total)/float64(t.LPs))
			maxima = append(maxima, float64(slices.Max(perLP)))
			clear(perLP)
			start, edge, total = edge, math.Inf(1), 0
		}
		edge = min(edge, e.edge)
		perLP[e.lp]++
		total++
	}
	if found := int64(len(widths) + 1); found != performance.Windows {
		return windows{}, fmt.Errorf("%+v: the trace has %d windows, and the engine counted %d", t, found, performance.Windows)
	}
	return windows{performance, estimateOf(widths), estimateOf(means), estimateOf(maxima)}, nil
}
