package gpt

import (
	"github.com/warpline-sim/warpline/devs"
	"github.com/warpline-sim/warpline/lp"
)

const traceFile = "jobs.csv"

// transducer measures the jobs, and stops the generator in the end.
type transducer struct {
	arrived, solved devs.In[job]
	stop            devs.Out[struct{}]
	observation     lp.Time
	trace           bool
}

type transducerState struct {
	wait            lp.Time
	arrived, solved lp.Counter
	turnaround      lp.Tally
}

func (t *transducer) Init(_ *devs.Context, s *transducerState) {
	s.wait = devs.Never
	if t.observation > 0 {
		s.wait = t.observation
	}
}

func (*transducer) TimeAdvance(s *transducerState) lp.Time { return s.wait }

func (t *transducer) Output(ctx *devs.Context, _ *transducerState) { t.stop.Send(ctx, struct{}{}) }

func (*transducer) Internal(_ *devs.Context, s *transducerState) { s.wait = devs.Never }

func (t *transducer) External(ctx *devs.Context, s *transducerState, _ lp.Time) {
	ctx.KeepSchedule()
	s.arrived.Add(ctx, t.arrived.Len(ctx))
	for solved := range t.solved.All(ctx) {
		s.solved.Add(ctx, 1)
		s.turnaround.Add(ctx, ctx.Now()-solved.created)
		if t.trace {
			ctx.Printf(traceFile, "%d,%v,%v\n", solved.number, solved.created, ctx.Now())
		}
	}
}

func (t *transducer) Files() map[string]string {
	if !t.trace {
		return nil
	}
	return map[string]string{traceFile: "job,created,solved\n"}
}

func (*transducer) Report(r lp.Report, s *transducerState) {
	r.Total("arrived", float64(s.arrived.Count()))
	r.Total("solved", float64(s.solved.Count()))
	r.Rate("throughput", s.solved)
	r.Mean("mean_turnaround", s.turnaround)
}
