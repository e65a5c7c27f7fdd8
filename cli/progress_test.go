package cli

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/warpline-sim/warpline/sim"
)

// steady is a run that covers 10 units of time and 1500 events in a second.
func steady(seconds float64) sim.Progress {
	return sim.Progress{GVT: 10 * seconds, Committed: int64(1500 * seconds), Elapsed: time.Duration(seconds * float64(time.Second))}
}

func TestTerminalProgressRewritesOneLine(t *testing.T) {
	var out strings.Builder
	line := &progressLine{out: &out, terminal: true, endTime: 1000}
	line.update(steady(1))
	line.update(steady(25))
	line.clear()
	line.clear()
	want := "\rGVT 10 of 1000 (1%), 1.5k events/s, 1m39s left\x1b[K\rGVT 250 of 1000 (25%), 1.5k events/s, 1m15s left\x1b[K\r\x1b[K"
	if out.String() != want {
		t.Errorf("got %q", out.String())
	}
}

func TestLoggedProgressSlowsToALineAMinute(t *testing.T) {
	var out strings.Builder
	line := newProgressLine(&out, 36000)
	for second := 1.0; second <= 3600; second++ {
		line.update(steady(second))
	}
	line.clear()
	lines := strings.Split(out.String(), "\n")
	if lines[0] != "GVT 20 of 36000 (0%), 1.5k events/s, 59m58s left" || len(lines) < 60 || len(lines) > 85 || lines[len(lines)-1] != "" {
		t.Errorf("%d lines:\n%s", len(lines), out.String())
	}
}

func TestProgressAtItsEdges(t *testing.T) {
	for gvt, want := range map[float64]string{
		0:           "GVT 0 of 10 (0%), 0.0 events/s, unknown time left",
		12:          "GVT 10 of 10 (100%), 0.0 events/s, 0s left",
		math.Inf(1): "GVT 10 of 10 (100%), 0.0 events/s, 0s left",
	} {
		if got := (&progressLine{endTime: 10}).describe(sim.Progress{GVT: gvt, Elapsed: time.Second}); got != want {
			t.Errorf("at %v: got %s", gvt, got)
		}
	}
}
