package main

import (
	"path/filepath"
	"testing"

	"github.com/warpline-sim/warpline/sim"
)

func TestASMCurbsRollbacksAndLetsRingsApartRun(t *testing.T) {
	if testing.Short() {
		t.Skip("training is slow under the race detector")
	}
	const lps = 16
	x := experiment{job: "../../../jobs/tworing.toml", weights: filepath.Join(t.TempDir(), "weights.json")}
	if err := x.train(lps); err != nil {
		t.Fatal(err)
	}
	for p, met := range map[string]func(c comparison, asm *sim.Performance) bool{
		"1": func(c comparison, asm *sim.Performance) bool { return 4*asm.RolledBack < c.timeWarp.RolledBack },
		"0": func(c comparison, asm *sim.Performance) bool {
			return *asm.ModelledSeconds <= 1.05**c.timeWarp.ModelledSeconds && asm.TimeSplit.Blocked < c.cmb.TimeSplit.Blocked
		},
	} {
		c, err := x.compare(lps, p)
		if err != nil {
			t.Fatal(err)
		}
		if !met(c, c.online) || !met(c, c.trained) {
			t.Errorf("p = %s: cmb %s, timewarp %s, online %s, trained %s", p, cell(c.cmb), cell(c.timeWarp), cell(c.online), cell(c.trained))
		}
	}
}
