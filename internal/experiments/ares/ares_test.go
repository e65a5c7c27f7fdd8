package main

import (
	"strings"
	"testing"
)

func small() experiment { return experiment{job: "../../../jobs/ares.toml", seeds: 3, events: 20_000} }

func TestWindowTradesAntiMessagesForRollbacks(t *testing.T) {
	base, err := small().measure(ranks, bestFanout, ltf)
	if err != nil {
		t.Fatal(err)
	}
	ares, err := small().measure(ranks, bestFanout, "sync.scheduler_window=1")
	if err != nil {
		t.Fatal(err)
	}
	antimessages, _ := change(ares.antimessages, base.antimessages)
	frequency, _ := change(ares.frequency, base.frequency)
	if !(antimessages < 0 && frequency > 0) {
		t.Errorf("anti-messages change by %+.1f%%, and rollback frequency by %+.1f%%", antimessages, frequency)
	}
}

func TestNothingChangesAtFanoutOne(t *testing.T) {
	var table strings.Builder
	if err := small().byFanout(&table, 1, 1); err != nil || strings.Count(table.String(), "(+0.0 ± 0.0%)") != 2 {
		t.Errorf("%v\n%s", err, &table)
	}
}
