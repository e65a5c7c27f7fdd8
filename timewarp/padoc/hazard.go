package padoc

import (
	"math"
	"math/rand/v2"
)

// hazard is a message that is expected. The zero value is none.
type hazard struct{ stamp, spread, confidence float64 }

// delayChance is the probability that a rank at time lvt waits: a sigmoid that
// rises through the expected stamp, more steeply the higher the confidence.
func (h hazard) delayChance(lvt float64) float64 {
	if h.confidence == 0 {
		return 0
	}
	ahead := 0.0
	if lvt != h.stamp { // the spread may be 0
		ahead = (lvt - h.stamp) / h.spread * h.confidence / (1 - h.confidence)
	}
	return h.confidence / (h.confidence + math.Exp(-ahead))
}

// drawBlocks returns how many draws in a row would come out for waiting, if
// each does with the given chance. That is +Inf for a chance of 1.
func drawBlocks(r *rand.Rand, chance float64) float64 {
	if chance == 1 {
		return math.Inf(1)
	}
	if u := 1 - r.Float64(); u <= chance {
		return math.Floor(math.Log(u) / math.Log(chance))
	}
	return 0
}
