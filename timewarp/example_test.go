package timewarp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/models/phold"
	"github.com/warpline-sim/warpline/sim"
)

// Time Warp needs no lookahead.
func Example() {
	program := phold.New(phold.Config{LPs: 64, Population: 1, Remote: 1, Mean: 1})
	outcome, err := sim.Run(context.Background(), program, sim.Options{
		EndTime: 20, Ranks: 4, Virtual: new(sim.DefaultVirtual()), Sync: sim.Sync{Protocol: "timewarp", Cancellation: "lazy"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("rolled back:", outcome.Performance.RolledBack > 0)
	// Output:
	// rolled back: true
}
