package devstone

import (
	"time"

	"github.com/warpline-sim/warpline/devs"
	"github.com/warpline-sim/warpline/lp"
)

// token is the number of the input that caused it.
type token = int64

// atomic answers each bag of input with one value, in the next round.
type atomic struct {
	in                         devs.In[token]
	out                        devs.Out[token]
	internalWork, externalWork time.Duration
}

type atomicState struct {
	wait                           lp.Time
	latest                         token
	internals, externals, received lp.Counter
}

func (*atomic) Init(_ *devs.Context, s *atomicState) { s.wait = devs.Never }

func (*atomic) TimeAdvance(s *atomicState) lp.Time { return s.wait }

func (a *atomic) Output(ctx *devs.Context, s *atomicState) { a.out.Send(ctx, s.latest) }

func (a *atomic) Internal(ctx *devs.Context, s *atomicState) {
	ctx.Work(a.internalWork)
	s.internals.Add(ctx, 1)
	s.wait = devs.Never
}

func (a *atomic) External(ctx *devs.Context, s *atomicState, _ lp.Time) {
	ctx.Work(a.externalWork)
	s.externals.Add(ctx, 1)
	for s.latest = range a.in.All(ctx) {
		s.received.Add(ctx, 1)
	}
	s.wait = 0
}

func (*atomic) Report(r lp.Report, s *atomicState) {
	r.Total("atomic_models", 1)
	r.Total("internal_transitions", float64(s.internals.Count()))
	r.Total("external_transitions", float64(s.externals.Count()))
	r.Total("values_received", float64(s.received.Count()))
}

// source sends count tokens, one at each whole time from 0.
type source struct {
	out   devs.Out[token]
	count int
}

func (*source) Init(*devs.Context, *token) {}

func (s *source) TimeAdvance(sent *token) lp.Time {
	if *sent >= token(s.count) {
		return devs.Never
	}
	return lp.Time(min(*sent, 1))
}

func (s *source) Output(ctx *devs.Context, sent *token) { s.out.Send(ctx, *sent) }

func (*source) Internal(_ *devs.Context, sent *token) { *sent++ }

func (*source) External(*devs.Context, *token, lp.Time) {}
