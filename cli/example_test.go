package cli_test

import (
	"fmt"

	"github.com/warpline-sim/warpline/cli"
	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/models"
)

// ring passes a token from each LP to the next.
type ring struct {
	Nodes int `doc:"number of nodes" min:"1"`
}

func (r ring) Size() int { return r.Nodes }

func (r ring) Init(ctx *lp.Context[struct{}], _ *lp.Counter) {
	if ctx.ID() == 0 {
		ctx.Send(0, 1, struct{}{})
	}
}

func (r ring) Handle(ctx *lp.Context[struct{}], visits *lp.Counter, token struct{}) {
	visits.Add(ctx, 1)
	ctx.Send((ctx.ID()+1)%r.Nodes, 1, token)
}

func (r ring) Report(report lp.Report, visits *lp.Counter) { report.Rate("hops", *visits) }

func ringDefinition() lp.Definition {
	return lp.Define("ring", "a token goes round", ring{Nodes: 10},
		func(r ring) (lp.Program, error) { return lp.Bind(r), nil })
}

// This is the whole main function of a command line with a model of its own,
// which a job chooses by name = "ring".
func ExampleMain() {
	cli.Main(append(models.All(), ringDefinition())...)
}

func ExampleCommandLine_Run() {
	status := cli.CommandLine{Models: []lp.Definition{ringDefinition()}}.Run([]string{"ring", "models", "ring"})
	fmt.Println("exit status", status)
	// Output:
	// # a token goes round
	// [model]
	// name = "ring"
	// nodes = 10  # number of nodes
	// exit status 0
}
