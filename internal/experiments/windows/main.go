// Command windows measures YAWNS and BTW on the virtual cluster, and prints
// the figures beside those of package analytic as Markdown tables. Time is
// modelled, so the output repeats exactly.
package main

import (
	"fmt"
	"log"
	"strings"

	"github.com/warpline-sim/warpline/internal/analytic"
)

func main() {
	sparse := []int{64, 1024}
	for _, experiment := range []func() (table, error){
		func() (table, error) { return yawnsWindows(sparse, 600) },
		func() (table, error) { return btwWorkloads(sparse, []float64{0.25, 0.5, 0.75, 1, 1.5, 2}, 120) },
		func() (table, error) { return races("More ranks", 0, []size{{16, 1}, {64, 1}, {256, 1}, {1024, 1}}) },
		func() (table, error) { return races("More servers per rank", 0, aggregated(64)) },
		func() (table, error) { return races("More servers per rank", 10, aggregated(64)) },
	} {
		t, err := experiment()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(t)
	}
}

type table struct {
	title   string
	columns []string
	rows    []string
}

func (t *table) addRow(format string, args ...any) {
	t.rows = append(t.rows, fmt.Sprintf(format, args...))
}

func (t table) String() string {
	head := []string{strings.Join(t.columns, " | "), "---" + strings.Repeat(" | ---", len(t.columns)-1)}
	return "### " + t.title + "\n\n| " + strings.Join(append(head, t.rows...), " |\n| ") + " |\n"
}

func sparseMachine(ranks int) analytic.Machine {
	return analytic.Machine{LPs: ranks, Ranks: ranks, SaveFactor: 1}
}

func yawnsWindows(rankCounts []int, windowCount int) (table, error) {
	t := table{title: "YAWNS, one server per rank", columns: []string{
		"ranks", "windows", "mean width", "1.25/√N", "busiest LP's events", "analysis", "reductions per window",
	}}
	for _, ranks := range rankCounts {
		m := sparseMachine(ranks)
		w, err := trial{Machine: m, endTime: analytic.YAWNSWindow(ranks) * float64(windowCount)}.measureWindows()
		if err != nil {
			return t, err
		}
		t.addRow("%d | %d | %.4f ± %.4f | %.4f | %.2f ± %.2f | %.2f | %.1f", ranks, w.Windows,
			w.width.mean, w.width.stdErr, analytic.YAWNSWindow(ranks),
			w.maxEvents.mean, w.maxEvents.stdErr, m.YAWNSMaxEvents(), float64(w.Reductions)/float64(w.Windows))
	}
	return t, nil
}

// slowLatency lets every LP sweep its window before any straggler arrives, as
// the analysis assumes.
const slowLatency = 50

func btwWorkloads(rankCounts []int, widths []float64, windowCount int) (table, error) {
	t := table{title: "BTW, one server per rank", columns: []string{
		"ranks", "A", "mean LP's events", "E[W]", "busiest LP's events", "E[M_N(A)]", "busiest / A", "reductions per window",
	}}
	for _, ranks := range rankCounts {
		for _, width := range widths {
			run := trial{Machine: sparseMachine(ranks), latency: slowLatency, window: width, endTime: width * float64(windowCount)}
			w, err := run.measureWindows()
			if err != nil {
				return t, err
			}
			predicted := analytic.NewWorkload(width)
			t.addRow("%d | %g | %.2f ± %.2f | %.2f | %.2f ± %.2f | %.2f | %.1f | %.1f", ranks, width,
				w.meanEvents.mean, w.meanEvents.stdErr, predicted.Mean(),
				w.maxEvents.mean, w.maxEvents.stdErr, predicted.ExpectedMax(ranks, ranks),
				w.maxEvents.mean/width, float64(w.Reductions)/float64(w.Windows))
		}
	}
	return t, nil
}

// race holds each protocol's cost for one LP, with BTW at a window of 1.
type race struct{ yawns, btw float64 }

func (r race) winner() string {
	if r.btw < r.yawns {
		return "btw"
	}
	return "yawns"
}

// runRace also returns the share of BTW's executions that it took back.
func runRace(m analytic.Machine) (measured, predicted race, undone float64, err error) {
	perRank := float64(m.LPs / m.Ranks)
	predicted = race{m.YAWNSCost() / perRank, m.BTWCost(analytic.NewWorkload(1)) / perRank}
	// Windows with more events vary less, so fewer will do.
	t := trial{Machine: m, endTime: min(100, max(4, 32768/float64(m.LPs)))}
	yawns, err := t.run(nil)
	if err != nil {
		return measured, predicted, 0, err
	}
	t.window = 1
	btw, err := t.run(nil)
	if err != nil {
		return measured, predicted, 0, err
	}
	return race{t.cost(yawns) / perRank, t.cost(btw) / perRank}, predicted, float64(btw.RolledBack) / float64(btw.Processed), nil
}

type size struct{ ranks, serversPerRank int }

func aggregated(ranks int) (sizes []size) {
	for perRank := 1; perRank <= 4096; perRank *= 4 {
		sizes = append(sizes, size{ranks, perRank})
	}
	return sizes
}

func races(title string, barrier float64, sizes []size) (table, error) {
	const saveFactor = 2.0
	t := table{
		title:   fmt.Sprintf("%s, α = %g, B = %g", title, saveFactor, barrier),
		columns: []string{"ranks", "servers per rank", "yawns", "analysis", "btw", "analysis", "undone", "winner", "analysis"},
	}
	for _, s := range sizes {
		m := analytic.Machine{LPs: s.ranks * s.serversPerRank, Ranks: s.ranks, SaveFactor: saveFactor, Barrier: barrier}
		measured, predicted, undone, err := runRace(m)
		if err != nil {
			return t, err
		}
		t.addRow("%d | %d | %.2f | %.2f | %.2f | %.2f | %.1f%% | %s | %s", s.ranks, s.serversPerRank,
			measured.yawns, predicted.yawns, measured.btw, predicted.btw, 100*undone, measured.winner(), predicted.winner())
	}
	return t, nil
}
