package padoc

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestDelayChanceHasThePapersShape(t *testing.T) {
	chance := func(confidence, lvt float64) float64 { return hazard{10, 2, confidence}.delayChance(lvt) }
	for lvt := 6.0; lvt < 14; lvt += 0.5 {
		if chance(0.9, lvt) >= chance(0.9, lvt+0.5) {
			t.Errorf("the chance does not rise from %v", lvt)
		}
		if scaled := (hazard{10e-9, 2e-9, 0.9}).delayChance(lvt * 1e-9); math.Abs(scaled-chance(0.9, lvt)) > 1e-9 {
			t.Errorf("the chance at %v depends on the unit of time", lvt)
		}
	}
	if rise := func(c float64) float64 { return chance(c, 10.1) - chance(c, 9.9) }; rise(0.95) <= rise(0.9) {
		t.Errorf("the rise is %v at 0.95 and %v at 0.9", rise(0.95), rise(0.9))
	}
	for name, c := range map[string]struct{ got, want float64 }{
		"at the forecast":        {chance(0.9, 10), 0.9 / 1.9},
		"no trust, far past":     {chance(1e-9, 100), 0},
		"full trust, just short": {chance(1-1e-9, 9.99), 0},
		"full trust, just past":  {chance(1-1e-9, 10.01), 1},
		"no hazard":              {hazard{}.delayChance(5), 0},
		"no spread, short":       {hazard{1, 0, 0.9}.delayChance(0), 0},
		"no spread, at":          {hazard{1, 0, 0.9}.delayChance(1), 0.9 / 1.9},
		"no spread, past":        {hazard{1, 0, 0.9}.delayChance(1e300), 1},
	} {
		if !(math.Abs(c.got-c.want) < 1e-6) {
			t.Errorf("%s: the chance is %v, want %v", name, c.got, c.want)
		}
	}
}

func TestBlocksAreAsManyAsByRepeatedDraws(t *testing.T) {
	const n = 100_000
	r := rand.New(rand.NewPCG(1, 2))
	for _, chance := range []float64{0, 0.3, 0.9} {
		var atLeast [6]float64
		for range n {
			for k := range min(int(drawBlocks(r, chance))+1, len(atLeast)) {
				atLeast[k]++
			}
		}
		for k, count := range atLeast {
			if want := math.Pow(chance, float64(k)); math.Abs(count/n-want) > 0.006 {
				t.Errorf("chance %v: %v of waits have %d blocks or more, want %v", chance, count/n, k, want)
			}
		}
	}
	if got := drawBlocks(r, 1); !math.IsInf(got, 1) {
		t.Errorf("a sure wait has %v blocks", got)
	}
}
