package btw_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/models/phold"
	"github.com/warpline-sim/warpline/sim"
)

// A window of 0 would adapt.
func Example() {
	program := phold.New(phold.Config{LPs: 64, Population: 1, Remote: 1, Lookahead: 1})
	outcome, err := sim.Run(context.Background(), program, sim.Options{
		EndTime: 20, Ranks: 4, Virtual: new(sim.DefaultVirtual()), Sync: sim.Sync{Protocol: "btw", Window: 5},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Result.Events, "events")
	fmt.Println("used windows:", outcome.Performance.Windows > 0)
	// Output:
	// 1280 events
	// used windows: true
}
