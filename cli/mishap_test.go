package cli_test

import (
	"errors"
	"os"
	"syscall"
	"time"

	"github.com/warpline-sim/warpline/lp"
)

// mishapJob does not end by itself, and warns "under way" once it has output.
const mishapJob = "end_time = 1e12\n[model]\nname = \"mishap\"\n"

// mishap is a model whose last LP does something to its own process.
type mishap struct {
	How string `oneof:"nothing kill exit interrupt crash refuse"`
}

func mishapDefinition() lp.Definition {
	return lp.Define("mishap", "harms its last rank", mishap{"nothing"}, func(m mishap) (lp.Program, error) {
		if os.Getenv("OMPI_COMM_WORLD_RANK")+os.Getenv("PMI_RANK") == "2" {
			switch m.How {
			case "crash":
				panic("as planned")
			case "refuse":
				return lp.Program{}, errors.New("a file is missing on this node")
			}
		}
		return lp.Bind(m), nil
	})
}

func (mishap) Size() int          { return 3 }
func (mishap) Lookahead() lp.Time { return 1 }

func (mishap) Init(ctx *lp.Context[bool], _ *bool) {
	ctx.Printf("trace.txt", "%d\n", ctx.ID())
	ctx.Send(ctx.ID(), 1, true)
}

func (m mishap) Handle(ctx *lp.Context[bool], done *bool, _ bool) {
	ctx.Send(ctx.ID(), 1, true)
	ctx.Work(10 * time.Microsecond)
	if ctx.ID() != 2 || ctx.Now() < 100 || *done {
		return
	}
	*done = true
	ctx.Warnf("under way")
	switch m.How {
	case "kill":
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	case "interrupt":
		_ = syscall.Kill(os.Getpid(), syscall.SIGINT)
	case "exit":
		os.Exit(3)
	}
}
