package sim_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/warpline-sim/warpline/sim"
)

// BenchmarkRebalance has all the load on a quarter of the LPs.
func BenchmarkRebalance(b *testing.B) {
	for _, rebalance := range []bool{false, true} {
		b.Run(fmt.Sprint(rebalance), func(b *testing.B) {
			options := sim.Options{EndTime: 2000, Ranks: 2, Sync: sim.Sync{Protocol: "timewarp", Rebalance: rebalance}}
			for b.Loop() {
				if _, err := sim.Run(b.Context(), lopsided(8192, time.Microsecond), options); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
