package yawns_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/models/phold"
	"github.com/warpline-sim/warpline/sim"
)

// YAWNS runs only what lookahead proves safe.
func Example() {
	program := phold.New(phold.Config{LPs: 64, Population: 1, Remote: 1, Lookahead: 1})
	outcome, err := sim.Run(context.Background(), program, sim.Options{
		EndTime: 20, Ranks: 4, Virtual: new(sim.DefaultVirtual()), Sync: sim.Sync{Protocol: "yawns"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Result.Events, "events")
	fmt.Println(outcome.Performance.StatesSaved, "states saved")
	// Output:
	// 1280 events
	// 0 states saved
}
