package petri

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/sim"
)

// pnmlWriter writes an untimed ISO net to a file.
type pnmlWriter struct{ text strings.Builder }

func (w *pnmlWriter) place(kind string, i, tokens int) {
	fmt.Fprintf(&w.text, `<place id="%s%d"><initialMarking><text>%d</text></initialMarking></place>`, kind, i, tokens)
}

func (w *pnmlWriter) transition(name string, inputs, outputs []string) {
	fmt.Fprintf(&w.text, `<transition id="%s"/>`, name)
	for _, place := range inputs {
		fmt.Fprintf(&w.text, `<arc source="%s" target="%s"/>`, place, name)
	}
	for _, place := range outputs {
		fmt.Fprintf(&w.text, `<arc source="%s" target="%s"/>`, name, place)
	}
}

func (w *pnmlWriter) config(tb testing.TB) Config {
	tb.Helper()
	c := Defaults()
	c.File = lp.Path(filepath.Join(tb.TempDir(), "net.pnml"))
	if err := os.WriteFile(string(c.File), []byte(`<pnml><net id="n">`+w.text.String()+`</net></pnml>`), 0o600); err != nil {
		tb.Fatal(err)
	}
	return c
}

// scrambled visits 0 to n-1 out of order, as real files do, unless n is a
// multiple of the prime.
func scrambled(i, n int) int { return i * 7919 % n }

func node(kind string, i int) string { return fmt.Sprint(kind, i) }

// ringNet is a cycle with a token in every place.
func ringNet(tb testing.TB, places int) Config {
	var w pnmlWriter
	for k := range places {
		i := scrambled(k, places)
		w.place("p", i, 1)
		w.transition(node("t", i), []string{node("p", i)}, []string{node("p", (i+1)%places)})
	}
	return w.config(tb)
}

// trainsNet is a circular track, on which a train needs the next section free.
func trainsNet(tb testing.TB, sections int) Config {
	var w pnmlWriter
	for k := range sections {
		i := scrambled(k, sections)
		next, trains := (i+1)%sections, 1-min(i%3, 1)
		w.place("train", i, trains)
		w.place("free", i, 1-trains)
		w.transition(node("t", i), []string{node("train", i), node("free", next)}, []string{node("train", next), node("free", i)})
	}
	return w.config(tb)
}

// diningNet is a ring of philosophers, whose forks make one large region.
func diningNet(tb testing.TB, seats int) Config {
	var w pnmlWriter
	for i := range seats {
		forks := []string{node("fork", i), node("fork", (i+1)%seats)}
		w.place("fork", i, 1)
		w.place("eating", i, 0)
		w.transition(node("take", i), forks, []string{node("eating", i)})
		w.transition(node("leave", i), []string{node("eating", i)}, forks)
	}
	return w.config(tb)
}

// measure reports firings per second of running, which leaves out reading the net.
func measure(b *testing.B, c Config, options sim.Options) {
	program := build(b, c)
	var firings, seconds float64
	for b.Loop() {
		outcome, err := sim.Run(b.Context(), program, options)
		if err != nil {
			b.Fatal(err)
		}
		firings += outcome.Result.Metrics["firings"].Value
		seconds += outcome.Performance.WallSeconds
	}
	b.ReportMetric(firings/seconds/1e6, "Mfirings/s")
	b.ReportMetric(seconds/firings*1e9, "ns/firing")
}

func sequential(end lp.Time) sim.Options {
	return sim.Options{EndTime: end, Seed: 1, Sync: sim.Sync{Protocol: "sequential"}}
}

func BenchmarkPublicNets(b *testing.B) {
	for _, c := range []struct {
		name string
		end  lp.Time
	}{{"scale-circular-trains", 20_000}, {"scale-join-free", 4_000}} {
		b.Run(c.name, func(b *testing.B) { measure(b, loadCase(b, c.name).config, sequential(c.end)) })
	}
}

// BenchmarkSize shows how the cost of a firing grows with the net.
func BenchmarkSize(b *testing.B) {
	for _, size := range []int{768, 7680} {
		b.Run(node("trains-", size), func(b *testing.B) { measure(b, trainsNet(b, size), sequential(15e6/float64(size))) })
		b.Run(node("dining-", size), func(b *testing.B) { measure(b, diningNet(b, size), sequential(4e6/float64(size))) })
	}
}

// BenchmarkRing compares two ranks with one on a ring of 100,000 places.
func BenchmarkRing(b *testing.B) {
	c := ringNet(b, 100_000)
	for _, protocol := range []string{"sequential", "timewarp", "yawns", "btw", "cmb"} {
		b.Run(protocol, func(b *testing.B) {
			measure(b, c, sim.Options{EndTime: 60, Seed: 1, Ranks: 2, Sync: sim.Sync{Protocol: protocol}})
		})
	}
}
