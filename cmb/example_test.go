package cmb_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/models/phold"
	"github.com/warpline-sim/warpline/sim"
)

// Null messages carry the lookahead from rank to rank.
func Example() {
	program := phold.New(phold.Config{LPs: 64, Population: 1, Remote: 1, Lookahead: 1})
	outcome, err := sim.Run(context.Background(), program, sim.Options{
		EndTime: 20, Ranks: 4, Virtual: new(sim.DefaultVirtual()), Sync: sim.Sync{Protocol: "cmb"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Result.Events, "events")
	fmt.Println(outcome.Performance.RolledBack, "events rolled back")
	// Output:
	// 1280 events
	// 0 events rolled back
}
