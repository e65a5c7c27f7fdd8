// Command ares compares ARES with lowest time first on jobs/ares.toml, and
// prints Markdown tables. Run it from the root of the repository. Time is
// modelled, so the output repeats exactly.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"gonum.org/v1/gonum/stat"

	"github.com/warpline-sim/warpline/internal/experiments/trial"
)

const (
	ranks = 4
	// bestFanout is where the paper finds the greatest gain.
	bestFanout = 6
	// jobsPerTime is the rate at which the job's As run: 32 LPs, a mean delay of 10.
	jobsPerTime = 3.2
	ltf         = "sync.scheduler=ltf"
)

type experiment struct {
	job           string
	seeds, events int
}

func main() {
	x := experiment{job: "jobs/ares.toml"}
	flag.IntVar(&x.seeds, "seeds", 20, "runs for each figure")
	flag.IntVar(&x.events, "events", 100_000, "committed events in a run; the paper has 2000000")
	only := flag.Int("fanout", 0, "print only the rows of this fan-out")
	flag.Parse()
	var err error
	switch {
	case x.seeds < 2 || x.events < 1000:
		log.Fatal("there must be at least 2 seeds and 1000 events")
	case *only != 0:
		err = x.byFanout(os.Stdout, *only, *only)
	default:
		if err = x.byFanout(os.Stdout, 1, 9); err == nil {
			err = x.byWindow(os.Stdout, 0.5, 1, 2, 4)
		}
	}
	if err != nil {
		log.Fatal(err)
	}
}

// figures has a value for each seed.
type figures struct{ frequency, length, antimessages, rate []float64 }

func (x experiment) measure(ranks, fanout int, setting string) (f figures, err error) {
	trials := make([]trial.Trial, x.seeds)
	for i := range trials {
		trials[i] = trial.Trial{Job: x.job, Ranks: ranks, Set: []string{
			setting, fmt.Sprint("seed=", i+1), fmt.Sprint("model.fanout=", fanout),
			fmt.Sprint("end_time=", float64(x.events)/jobsPerTime/float64(fanout)),
		}}
	}
	outcomes, err := trial.RunAll(trials)
	if err != nil {
		return f, err
	}
	for _, outcome := range outcomes {
		p := &outcome.Performance
		f.frequency = append(f.frequency, float64(p.Rollbacks)/float64(p.Processed))
		f.length = append(f.length, float64(p.RolledBack)/float64(max(p.Rollbacks, 1)))
		f.antimessages = append(f.antimessages, float64(p.Antimessages)/float64(p.Committed))
		f.rate = append(f.rate, float64(p.Committed) / *p.ModelledSeconds)
	}
	return f, nil
}

// change is the mean change in percent, seed by seed, and its standard error.
func change(values, base []float64) (mean, stdErr float64) {
	changes := make([]float64, len(values))
	for i := range values {
		changes[i] = 100 * (values[i]/base[i] - 1)
	}
	mean, stdDev := stat.MeanStdDev(changes, nil)
	return mean, stat.StdErr(stdDev, float64(len(changes)))
}

func heading(title string, first ...string) string {
	return trial.Heading(title, append(first, "rollback frequency", "rollback length", "anti-messages per event", "events/s")...)
}

// row gives the changes from base too, unless that is nil.
func (f *figures) row(label string, base *figures) string {
	antimessages, rate := fmt.Sprintf("%.4f", stat.Mean(f.antimessages, nil)), fmt.Sprintf("%.0f", stat.Mean(f.rate, nil))
	if base != nil {
		percent := func(mean, stdErr float64) string { return fmt.Sprintf(" (%+.1f ± %.1f%%)", mean, stdErr) }
		antimessages += percent(change(f.antimessages, base.antimessages))
		rate += percent(change(f.rate, base.rate))
	}
	return fmt.Sprintf("| %s | %.4f | %.2f | %s | %s |\n", label, stat.Mean(f.frequency, nil), stat.Mean(f.length, nil), antimessages, rate)
}

func (x experiment) byFanout(w io.Writer, first, last int) error {
	text := heading("The adaptive window", "fan-out", "scheduler")
	for fanout := first; fanout <= last; fanout++ {
		base, err := x.measure(ranks, fanout, ltf)
		if err != nil {
			return err
		}
		ares, err := x.measure(ranks, fanout, "sync.scheduler=ares")
		if err != nil {
			return err
		}
		text += base.row(fmt.Sprint(fanout, " | ltf"), nil) + ares.row(fmt.Sprint(fanout, " | ares"), &base)
	}
	_, err := io.WriteString(w, text)
	return err
}

// byWindow ends with one rank, where ARES itself causes every rollback.
func (x experiment) byWindow(w io.Writer, widths ...float64) error {
	base, err := x.measure(ranks, bestFanout, ltf)
	if err != nil {
		return err
	}
	text := heading(fmt.Sprint("Fixed windows, at fan-out ", bestFanout), "window") + base.row("0 (ltf)", nil)
	for _, width := range widths {
		fixed, err := x.measure(ranks, bestFanout, fmt.Sprint("sync.scheduler_window=", width))
		if err != nil {
			return err
		}
		text += fixed.row(fmt.Sprint(width), &base)
	}
	alone, err := x.measure(1, bestFanout, "sync.scheduler_window=1")
	if err == nil {
		_, err = io.WriteString(w, text+alone.row("1, on one rank", nil))
	}
	return err
}
