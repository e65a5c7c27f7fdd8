package padoc

import "github.com/warpline-sim/warpline/internal/metric"

// tally holds sums over a run.
type tally struct {
	forecasts     int64
	steps, misses float64 // absolute, one for each forecast
	delays        int64
	confidence    float64 // one for each delay
}

// Report adds the gate's figures to the rank's, at the end of the run.
func (g *Gate) Report() {
	add := func(name metric.Name, kind metric.Kind, value, weight float64) {
		// With both capped the sums are in range, so there can be no error.
		_ = g.rank.Figures.Add(name, kind, min(value, metric.MaxMagnitude), min(weight, metric.MaxMagnitude), 0)
	}
	total := func(name string, value float64) { add(metric.Name{Metric: name}, metric.Total, value, 0) }
	ratio := func(name string, value, weight float64) { add(metric.Name{Metric: name}, metric.Ratio, value, weight) }
	t, f := &g.tally, &g.refitter
	total("channels", float64(len(g.channels.all)))
	ratio("forecast_error", t.misses, float64(t.forecasts))
	ratio("mean_step", t.steps, float64(t.forecasts))
	total("delays", float64(t.delays))
	total("delay_seconds", g.rank.Stats.Throttled.Seconds())
	ratio("confidence", t.confidence, float64(t.delays))
	ratio("refit_share", f.spent.Seconds(), (g.rank.Comm.Now() - f.start).Seconds())
	for choice, count := range f.choices {
		add(metric.Name{Metric: "fits", Label: choice, Labelled: true}, metric.Total, float64(count), 0)
	}
}
