// Command padoc repeats the comparison of Ferscha, "Probabilistic Adaptive
// Direct Optimism Control in Time Warp", on two virtual ranks, and prints
// Markdown tables. Run it from the root of the repository. Each argument is a
// KEY=VALUE for the job. Time is modelled, so the output repeats exactly.
package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"
)

func main() {
	if err := printAll(os.Stdout, setting{"jobs/padoc.toml", os.Args[1:]}); err != nil {
		log.Fatal(err)
	}
}

func printAll(w io.Writer, base setting) error {
	for _, experiment := range []func() (string, error){
		func() (string, error) { return timings("100 tokens", base) },
		func() (string, error) { return timings("4 tokens", base.with("model.parameters.tokens=4")) },
		func() (string, error) { return variations(base) },
	} {
		table, err := experiment()
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintln(w, table); err != nil {
			return err
		}
	}
	return nil
}

func markdown(title string, columns, rows []string) string {
	head := []string{strings.Join(columns, " | "), "---" + strings.Repeat(" | ---", len(columns)-1)}
	return "### " + title + "\n\n| " + strings.Join(slices.Concat(head, rows), " |\n| ") + " |\n"
}

// timings is the paper's table: four timings by five methods, and the control.
func timings(title string, base setting) (string, error) {
	var rows []string
	for _, timing := range []string{"DD", "SD", "DS", "SS"} {
		runs, err := base.timed(timing).compare(plain, unbatched, "mean", "smoothing", "median", "arima")
		if err != nil {
			return "", err
		}
		for _, r := range runs {
			t := r.TimeSplit
			percent := (t.Events + t.Communication + t.Rollback + t.Blocked) / 100
			forecastError := ""
			if r.Policy["mean_step"].Value > 0 {
				forecastError = fmt.Sprintf("%.2f", r.Policy["forecast_error"].Value/r.Policy["mean_step"].Value)
			}
			rows = append(rows, fmt.Sprintf("%s | %s | %.2f | %d | %.0f | %.0f | %.0f | %.0f | %s",
				timing, r.method, *r.ModelledSeconds, r.RolledBack,
				t.Events/percent, t.Communication/percent, t.Rollback/percent, t.Blocked/percent, forecastError))
		}
	}
	return markdown(title, []string{
		"timing", "method", "seconds", "rolled back", "events %", "communication %", "rollback %", "blocked %", "error / step",
	}, rows), nil
}

// variations shows how far the outcome depends on the seed and the machine.
func variations(base setting) (string, error) {
	var rows []string
	for _, keys := range [][]string{
		{"seed=2", "virtual.seed=2"}, {"seed=3", "virtual.seed=3"},
		{"virtual.latency=100us"}, {"virtual.latency=3ms"},
		{"virtual.send_cost=0us"}, {"virtual.send_cost=1ms"},
		{"sync.cancellation=lazy"},
	} {
		runs, err := base.with(keys...).compare(plain, unbatched, "mean", "arima")
		if err != nil {
			return "", err
		}
		row := "`" + strings.Join(keys, "`, `") + "`"
		for _, r := range runs {
			row += fmt.Sprintf(" | %.2f / %d", *r.ModelledSeconds, r.RolledBack)
		}
		rows = append(rows, row)
	}
	return markdown("SS timing: seconds / rolled back", []string{"change", plain, unbatched, "mean", "arima"}, rows), nil
}
