// Dawdler is a user's own program. Its model sleeps through a job's first
// allocation and hurries through the next, so no test has to race with it.
package main

import (
	"os"
	"time"

	"github.com/warpline-sim/warpline/cli"
	"github.com/warpline-sim/warpline/lp"
)

type relay struct{ pause time.Duration }

func (relay) Size() int { return 64 }

func (relay) Init(ctx *lp.Context[int], _ *int) { ctx.Send(ctx.ID(), 1, ctx.ID()) }

func (r relay) Handle(ctx *lp.Context[int], visits *int, token int) {
	time.Sleep(r.pause)
	*visits++
	ctx.Printf("visits.csv", "%v,%d,%d,%d\n", ctx.Now(), ctx.ID(), token, *visits)
	ctx.Send(ctx.Rand().IntN(r.Size()), ctx.Rand().Uniform(0.5, 1.5), token)
}

func main() {
	var model relay
	if os.Getenv("SLURM_JOB_ID") != "" && os.Getenv("SLURM_RESTART_COUNT") == "" {
		model.pause = 10 * time.Millisecond
	}
	cli.Main(lp.Define("relay", "tokens that wander", struct{}{}, func(struct{}) (lp.Program, error) { return lp.Bind(model), nil }))
}
