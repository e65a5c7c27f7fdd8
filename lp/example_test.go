package lp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/sim"
)

// airports is a ring of airports, each with one runway.
type airports struct{ count int }

type airport struct {
	freeAt lp.Time
	wait   lp.Tally
}

type landing struct{}

func (a airports) Size() int { return a.count }

func (a airports) Init(ctx *lp.Context[landing], _ *airport) {
	for range 3 {
		ctx.Send(ctx.ID(), ctx.Rand().Uniform(0, 60), landing{})
	}
}

func (a airports) Handle(ctx *lp.Context[landing], s *airport, plane landing) {
	start := max(ctx.Now(), s.freeAt)
	s.wait.Add(ctx, start-ctx.Now())
	s.freeAt = start + 10
	ctx.SendAt((ctx.ID()+1)%a.count, s.freeAt+ctx.Rand().Exponential(50), plane)
}

func (a airports) Report(r lp.Report, s *airport) { r.Mean("wait", s.wait) }

func Example() {
	for _, protocol := range []string{"sequential", "timewarp"} {
		options := sim.Options{EndTime: 10_000, Seed: 1, Ranks: 2, Sync: sim.Sync{Protocol: protocol}}
		outcome, err := sim.Run(context.Background(), lp.Bind(airports{8}), options)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d landings wait %.2f minutes\n", outcome.Result.Events, outcome.Result.Metrics["wait"].Value)
	}
	// Output:
	// 3685 landings wait 3.75 minutes
	// 3685 landings wait 3.75 minutes
}
