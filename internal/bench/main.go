// Bench measures Warpline on PHOLD, beside ROSS and ROOT-Sim if it is given
// their binaries, and prints Markdown. docs/performance.md has the method.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/warpline-sim/warpline/internal/mpitest"
)

// workload is a PHOLD whose delays are lookahead + exp(1).
type workload struct {
	name              string
	lps, population   int
	remote, lookahead float64
}

var workloads = []workload{
	{"standard", 8192, 1, 0.25, 0.1},
	{"dense", 8192, 16, 0.5, 0.1},
	{"large", 262144, 1, 0.25, 0.1},
	{"tight", 128, 1, 1, 0},
}

// endTime is the time by which about that many events have run.
func (w workload) endTime(events float64) float64 {
	return math.Ceil(events * (1 + w.lookahead) / float64(w.lps*w.population))
}

// contender measures committed events per second.
type contender struct {
	name         string
	conservative bool
	rate         func(workload) (float64, error)
}

type bench struct {
	warpline, ross, rootSim string
	launcher                mpitest.Launcher
	rounds, longRounds      int
	events, peerEvents      float64
	only                    *regexp.Regexp
	scratch                 string
}

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	b := bench{launcher: mpitest.OpenMPI()}
	flag.StringVar(&b.warpline, "warpline", "./warpline", "path of Warpline")
	flag.StringVar(&b.ross, "ross", "", "path of ROSS's phold, built with the same MPI")
	flag.StringVar(&b.rootSim, "rootsim", "", "path of a ROOT-Sim PHOLD that takes the arguments in docs/performance.md")
	flag.IntVar(&b.rounds, "rounds", 5, "runs of each contender, taken in turn")
	flag.IntVar(&b.longRounds, "long-rounds", 1, "the same for runs of ten seconds")
	flag.Float64Var(&b.events, "events", 20e6, "events in a run of Warpline")
	flag.Float64Var(&b.peerEvents, "peer-events", 3e6, "events in a run of a peer")
	only := flag.String("only", "", "run only the `rates/WORKLOAD/CONTENDER` and sections (memory, cores, virtual, ltw, checkpoint, auto) that match")
	flag.Parse()
	if b.launcher.Run == "" {
		b.launcher = mpitest.MPICH()
	}
	if b.launcher.Run == "" || b.rounds < 1 {
		return errors.New("the benchmark needs Open MPI or MPICH, and at least one round")
	}
	for _, path := range []*string{&b.warpline, &b.ross, &b.rootSim} {
		if *path != "" {
			if *path, err = filepath.Abs(*path); err != nil {
				return err
			}
		}
	}
	if b.only, err = regexp.Compile(*only); err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp("", "warpline-bench"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	b.rates()
	return b.limits()
}

func (b *bench) contenders() []contender {
	all := []contender{
		b.ours("sequential", false), b.ours("timewarp", false), b.ours("btw", false), b.ours("ltw", false),
		b.ours("yawns", true), b.ours("cmb", true),
	}
	if b.ross != "" {
		all = append(all, b.rossAs("ROSS optimistic", false), b.rossAs("ROSS conservative", true))
	}
	if b.rootSim != "" {
		all = append(all, b.rootSimAs("ROOT-Sim serial", 0), b.rootSimAs("ROOT-Sim 2 threads", 2))
	}
	return all
}

// rates takes the contenders in turn, so that the machine's moods touch all alike.
func (b *bench) rates() {
	samples := map[[2]string][]float64{}
	for _, w := range workloads {
		for range b.rounds {
			for _, c := range b.contenders() {
				if c.conservative && w.lookahead == 0 || !b.only.MatchString("rates/"+w.name+"/"+c.name) {
					continue
				}
				if rate, err := c.rate(w); err != nil {
					log.Printf("%s on %s: %v", c.name, w.name, err)
				} else {
					samples[[2]string{c.name, w.name}] = append(samples[[2]string{c.name, w.name}], rate)
				}
			}
		}
	}
	if len(samples) == 0 {
		return
	}
	fmt.Printf("Millions of committed events per second; medians of %d.\n\n| |", b.rounds)
	for _, w := range workloads {
		fmt.Printf(" %s |", w.name)
	}
	fmt.Println("\n|" + strings.Repeat(" --- |", 1+len(workloads)))
	for _, c := range b.contenders() {
		printRow(c.name, "%.2f", func(w string) float64 { return median(samples[[2]string{c.name, w}]) / 1e6 })
	}
	for _, pair := range [][2]string{
		{"timewarp", "ROSS optimistic"}, {"yawns", "ROSS conservative"}, {"timewarp", "ROOT-Sim 2 threads"},
		{"timewarp", "sequential"}, {"yawns", "sequential"},
	} {
		printRow(pair[0]+" / "+pair[1], "%.2fx", func(w string) float64 {
			return median(samples[[2]string{pair[0], w}]) / median(samples[[2]string{pair[1], w}])
		})
	}
	fmt.Println()
}

// printRow leaves out a row with no figure.
func printRow(name, format string, figure func(workload string) float64) {
	row, empty := "| "+name+" |", true
	for _, w := range workloads {
		if x := figure(w.name); math.IsNaN(x) {
			row += " - |"
		} else {
			row, empty = row+fmt.Sprintf(" "+format+" |", x), false
		}
	}
	if !empty {
		fmt.Println(row)
	}
}

func median(samples []float64) float64 {
	if len(samples) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}
