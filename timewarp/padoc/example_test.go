package padoc_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/models/phold"
	"github.com/warpline-sim/warpline/sim"
)

func Example() {
	program := phold.New(phold.Config{LPs: 64, Population: 1, Remote: 1, Mean: 1})
	outcome, err := sim.Run(context.Background(), program, sim.Options{
		EndTime: 20, Ranks: 4, Virtual: new(sim.DefaultVirtual()),
		Sync: sim.Sync{Protocol: "timewarp", Throttle: "padoc", Forecast: "median"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Performance.Policy["channels"].Value, "channels")
	// Output: 12 channels
}
