package main

import (
	"math"
	"regexp"
	"testing"

	"github.com/warpline-sim/warpline/internal/analytic"
)

func within(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is %.4g, want %.4g within %g%%", what, got, want, 100*share)
	}
}

func TestYAWNSWindowsFollowTheAnalysis(t *testing.T) {
	w, err := trial{Machine: sparseMachine(64), endTime: 100}.measureWindows()
	if err != nil {
		t.Fatal(err)
	}
	within(t, "the width", w.width.mean, analytic.YAWNSWindow(64), 0.1)
	within(t, "the mean LP's events", w.meanEvents.mean, 2*w.width.mean, 0.05)
	// The analysis bounds this by 2. An independent simulation gave 1.93.
	within(t, "the busiest LP's events", w.maxEvents.mean, 1.93, 0.05)
}

func TestBTWWorkloadFollowsTheAnalysis(t *testing.T) {
	w, err := trial{Machine: sparseMachine(64), latency: slowLatency, window: 1, endTime: 150}.measureWindows()
	if err != nil {
		t.Fatal(err)
	}
	predicted := analytic.NewWorkload(1)
	// Without the events that ran again these would be 2 and about 6.
	within(t, "the mean LP's events", w.meanEvents.mean, predicted.Mean(), 0.07)
	within(t, "the busiest LP's events", w.maxEvents.mean, predicted.ExpectedMax(64, 64), 0.12)
}

func TestYAWNSOvertakesBTWUnderAggregation(t *testing.T) {
	result, err := races("Costs", 0, []size{{16, 1024}, {64, 16}})
	if err != nil {
		t.Fatal(err)
	}
	want := `(?m)^\| 16 \| 1024 \|.*\| yawns \| yawns \|\n\| 64 \| 16 \|.*\| btw \| btw \|$`
	if !regexp.MustCompile(want).MatchString(result.String()) {
		t.Errorf("want yawns to win the first and btw the second:\n%s", result)
	}
}
