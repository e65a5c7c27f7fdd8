package celldevs_test

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/models/celldevs"
	"github.com/warpline-sim/warpline/sim"
)

const examples = "../../examples/celldevs/"

// measure times loading, running and formatting the output, under each protocol.
func measure(b *testing.B, config celldevs.Config, end float64) {
	for _, protocol := range []string{"sequential", "yawns", "cmb", "timewarp"} {
		b.Run(protocol, func(b *testing.B) {
			options := sim.Options{EndTime: end, Sync: sim.Sync{Protocol: protocol}}
			if protocol != "sequential" {
				options.Ranks = 2
			}
			options.Output = func(string) (io.Writer, error) { return io.Discard, nil }
			for b.Loop() {
				outcome, err := sim.Run(context.Background(), load(b, config), options)
				if err != nil {
					b.Fatal(err)
				}
				// This is the peak of the process so far, so run one benchmark at a time.
				b.ReportMetric(float64(outcome.Performance.PeakMemoryBytes)/1e6, "peak-MB")
			}
		})
	}
}

func BenchmarkLife100(b *testing.B) {
	measure(b, celldevs.Config{File: lp.Path(reference(b, "bench", "life100.ma"))}, 10_000)
}

// BenchmarkLife1000 runs 100 generations of a million cells, 30% of them alive at first.
func BenchmarkLife1000(b *testing.B) {
	var alive strings.Builder
	random := rand.New(rand.NewPCG(1, 1))
	for cell := range 1_000_000 {
		if random.Float64() < 0.3 {
			fmt.Fprintf(&alive, "(%d,%d) = 1\n", cell/1000, cell%1000)
		}
	}
	model := edit(readFile(b, examples+"life.ma"), "(64,64)", "(1000,1000)")
	measure(b, files{"m.ma": model, "life.val": alive.String()}.config(b), 10_000)
}

// BenchmarkFire500 burns a field of 500 by 500 cells, each at a time of its own.
func BenchmarkFire500(b *testing.B) {
	model := edit(readFile(b, examples+"fire.ma"), "(60,80)", "(500,500)", "(30,8)", "(250,8)")
	f := files{"m.ma": model, "fire.inc": readFile(b, examples+"fire.inc"), "m.ev": readFile(b, examples+"fire.ev")}
	measure(b, f.config(b), 1e8)
}
