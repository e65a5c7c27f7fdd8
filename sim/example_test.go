package sim_test

import (
	"context"
	"fmt"

	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/sim"
)

// ring passes a token around ten LPs.
type ring struct{}

func (ring) Size() int { return 10 }

func (ring) Init(ctx *lp.Context[int], _ *lp.Counter) {
	if ctx.ID() == 0 {
		ctx.Send(0, 1, 0)
	}
}

func (r ring) Handle(ctx *lp.Context[int], visits *lp.Counter, hops int) {
	visits.Add(ctx, 1)
	ctx.Send((ctx.ID()+1)%r.Size(), ctx.Rand().Exponential(1), hops+1)
}

func (ring) Report(r lp.Report, visits *lp.Counter) { r.Rate("hops", *visits) }

func ExampleRun() {
	for _, protocol := range []string{"sequential", "timewarp"} {
		options := sim.Options{EndTime: 1000, Seed: 1, Ranks: 3, Sync: sim.Sync{Protocol: protocol}}
		outcome, err := sim.Run(context.Background(), lp.Bind(ring{}), options)
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println(outcome.Result.Events, outcome.Result.Metrics["hops"].Value)
	}
	// Output:
	// 1012 1.012
	// 1012 1.012
}
