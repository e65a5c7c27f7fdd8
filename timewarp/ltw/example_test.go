package ltw_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/models/phold"
	"github.com/warpline-sim/warpline/sim"
)

// Lightweight Time Warp suits models with many events at each instant.
func Example() {
	program := phold.New(phold.Config{LPs: 8, Population: 8, Remote: 1, Lookahead: 1})
	outcome, err := sim.Run(context.Background(), program, sim.Options{
		EndTime: 20, Ranks: 4, Virtual: new(sim.DefaultVirtual()), Sync: sim.Sync{Protocol: "ltw"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Result.Events, "events")
	fmt.Println("saved fewer states than it ran events:", outcome.Performance.StatesSaved < outcome.Performance.Processed)
	// Output:
	// 1280 events
	// saved fewer states than it ran events: true
}
