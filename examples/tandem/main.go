// Tandem is a first model of one's own: a line of servers, with Warpline's
// whole command line.
package main

import (
	"github.com/warpline-sim/warpline/cli"
	"github.com/warpline-sim/warpline/lp"
)

type line struct {
	Servers int     `doc:"servers in the line" min:"1"`
	Service lp.Time `doc:"mean service time; jobs arrive 1 apart on average" min:"0"`
}

type server struct {
	freeAt lp.Time
	wait   lp.Tally
}

type job struct{}

func (l line) Size() int { return l.Servers }

func (l line) Init(ctx *lp.Context[job], _ *server) {
	if ctx.ID() == 0 {
		ctx.Send(0, 0, job{})
	}
}

func (l line) Handle(ctx *lp.Context[job], s *server, j job) {
	if ctx.ID() == 0 {
		ctx.Send(0, ctx.Rand().Exponential(1), job{}) // the next arrival
	}
	start := max(ctx.Now(), s.freeAt)
	s.wait.Add(ctx, start-ctx.Now())
	s.freeAt = start + ctx.Rand().Exponential(l.Service)
	if next := ctx.ID() + 1; next < l.Servers {
		ctx.SendAt(next, s.freeAt, j)
	}
}

func (l line) Report(r lp.Report, s *server) { r.Mean("mean_wait", s.wait) }

func main() {
	build := func(l line) (lp.Program, error) { return lp.Bind(l), nil }
	cli.Main(lp.Define("tandem", "a line of servers", line{Servers: 100, Service: 0.5}, build))
}
