package main

import (
	"strings"
	"testing"
)

const jobs = "../../../jobs/"

func example(end string) setting { return setting{jobs + "padoc.toml", []string{"end_time=" + end}} }

func TestARIMAHalvesRollbacksAndFinishesSooner(t *testing.T) {
	end := "500"
	if testing.Short() {
		end = "100"
	}
	runs, err := example(end).compare(plain, unbatched, "arima")
	if err != nil {
		t.Fatal(err)
	}
	held := runs[2]
	for _, free := range runs[:2] {
		if 2*held.RolledBack > free.RolledBack {
			t.Errorf("%d events are undone with arima, and %d with %s", held.RolledBack, free.RolledBack, free.method)
		}
	}
	if free := runs[0]; *held.ModelledSeconds >= *free.ModelledSeconds {
		t.Errorf("the run takes %v s with arima, and %v s with no throttle", *held.ModelledSeconds, *free.ModelledSeconds)
	}
}

func TestTimingsAreThoseOfTheExampleJobs(t *testing.T) {
	for _, timing := range []string{"DD", "SD", "DS", "SS"} {
		got, err := example("10").timed(timing).run()
		if err != nil {
			t.Fatal(err)
		}
		want, err := setting{jobs + "petri-two-place-" + strings.ToLower(timing) + ".toml", []string{"end_time=10", "sync.protocol=timewarp"}}.run()
		if err != nil {
			t.Fatal(err)
		}
		if got.Result.Digest != want.Result.Digest {
			t.Errorf("%s differs from its job", timing)
		}
	}
}

func TestEveryTableIsPrinted(t *testing.T) {
	var text strings.Builder
	if err := printAll(&text, example("20")); err != nil {
		t.Fatal(err)
	}
	if got := text.String(); strings.Count(got, "| SS | arima |") != 2 || !strings.Contains(got, "lazy") || strings.Contains(got, "NaN") {
		t.Errorf("the tables are\n%s", got)
	}
}
