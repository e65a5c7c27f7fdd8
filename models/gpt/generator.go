package gpt

import (
	"github.com/warpline-sim/warpline/devs"
	"github.com/warpline-sim/warpline/lp"
)

// generator sends numbered jobs until it is stopped.
type generator struct {
	stop   devs.In[struct{}]
	out    devs.Out[job]
	period lp.Distribution
}

type generatorState struct {
	sent int64
	wait lp.Time
}

func (g *generator) Init(ctx *devs.Context, s *generatorState) {
	s.wait = g.period.Sample(ctx.Rand())
}

func (*generator) TimeAdvance(s *generatorState) lp.Time { return s.wait }

func (g *generator) Output(ctx *devs.Context, s *generatorState) {
	g.out.Send(ctx, job{number: s.sent + 1, created: ctx.Now()})
}

func (g *generator) Internal(ctx *devs.Context, s *generatorState) {
	s.sent++
	s.wait = g.period.Sample(ctx.Rand())
}

func (*generator) External(_ *devs.Context, s *generatorState, _ lp.Time) { s.wait = devs.Never }
