package cli

import (
	"encoding/json"
	"math"
	"regexp"
	"strings"
	"testing"
)

func runAnalyze(t *testing.T, flags string) (status int, stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	a := &app{name: "warpline", stdout: &out, stderr: &errs}
	status = a.execute(t.Context(), strings.Fields("analyze "+flags), func() {})
	return status, out.String(), errs.String()
}

func TestAnalyzeJSON(t *testing.T) {
	for flags, want := range map[string]map[string]float64{
		"--lps 64 --window 1": {
			"expected_max_events": 8.668, "btw_cost": 2 * 8.668, "yawns_cost": 12.8, "best_window": 0.75, "crossover_lps": 165,
		},
		"--lps 1024 --window 0.5 --save-factor 1.5 --barrier 10": {
			"expected_max_events": 6.918, "btw_cost": (1.5*6.918 + 50) / 0.5, "yawns_cost": 12 * 32 / 1.25,
		},
		"--lps 1024 --ranks 64": {"expected_max_events": 13.513, "yawns_cost": 16 * 7.1942},
	} {
		status, stdout, stderr := runAnalyze(t, flags+" --json")
		var got map[string]json.RawMessage
		if err := json.Unmarshal([]byte(stdout), &got); status != exitDone || err != nil {
			t.Fatalf("%s: status %d, %v\n%s", flags, status, err, stderr)
		}
		for key, figure := range want {
			var value float64
			if err := json.Unmarshal(got[key], &value); err != nil || math.Abs(value/figure-1) > 1e-3 {
				t.Errorf("%s: %s is %s, want %v", flags, key, got[key], figure)
			}
		}
	}
}

func TestAnalyzeTable(t *testing.T) {
	for flags, patterns := range map[string][]string{
		"--lps 1024":              {`yawns +0\.0391 +2\.02 +51\.2`, `btw +1 +13\.51 +27\.0`, `Expected winner: btw, 1\.93 times as fast\n\n`},
		"--lps 64":                {`Expected winner: yawns`, `save factor is below 1\.48`, `btw wins from about 165 LPs`},
		"--lps 165":               {`Expected winner: .*\(close\)`},
		"--lps 1000000 --ranks 3": {`Expected winner: yawns`, `even if saving is free`},
		"--lps 64 --window 2":     {`overstates`},
	} {
		_, stdout, stderr := runAnalyze(t, flags)
		for _, pattern := range patterns {
			if !regexp.MustCompile(pattern).MatchString(stdout) {
				t.Errorf("%s: no %q in\n%s%s", flags, pattern, stdout, stderr)
			}
		}
	}
}

func TestAnalyzeRefusesBadFlags(t *testing.T) {
	for flags, want := range map[string]string{
		"":                           `"lps" not set`,
		"--lps 0":                    "--lps must be from 1 to 1073741824; got 0",
		"--lps 1073741825":           "--lps must be",
		"--lps many":                 "--lps",
		"--lps 8 --ranks 9":          "--ranks must be from 1 to 8",
		"--lps 8 --ranks 0":          "--ranks must be",
		"--lps 8 --window 0":         "--window must be from 0.01 to 2",
		"--lps 8 --window 2.1":       "--window must be",
		"--lps 8 --window NaN":       "--window must be",
		"--lps 8 --save-factor 0.5":  "--save-factor must be from 1 to 100",
		"--lps 8 --barrier -1":       "--barrier must be",
		"--lps 8 --barrier Infinity": "--barrier must be",
		"--lps 8 job.toml":           "job.toml",
	} {
		status, stdout, stderr := runAnalyze(t, flags)
		if status != exitBadInput || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: status %d, output %q, error %q; want 2, none and %q", flags, status, stdout, stderr, want)
		}
	}
}
