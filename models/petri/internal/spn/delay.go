package spn

import (
	"errors"
	"math"

	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/models/petri/internal/expr"
)

// Delay is the delay of a general transition: Random plus Shift, cut off at
// Most, if there is a Random, and otherwise Fixed.
type Delay struct {
	Fixed  expr.Expr
	Random *lp.Distribution
	Shift  float64
	Most   float64 // 0 if unlimited
}

// SetDelay times the transition by d, which takes its simplest form.
func (t *Transition) SetDelay(d Delay) error {
	if r := d.Random; r != nil {
		if value, ok := onlyValue(r); ok {
			return t.SetDelay(Delay{Fixed: expr.Number(value + d.Shift)})
		}
		if err := r.Validate(); err != nil {
			return err
		}
		if mean := d.Mean(); !(mean > 0 && mean <= math.MaxFloat64) {
			return errors.New("the mean must be positive and finite")
		}
		if r.Dist == "exponential" && d.Shift == 0 && d.Most == 0 {
			t.Kind, t.Rate = Exponential, expr.Number(1/r.Mean)
			return nil
		}
	} else if d.Fixed.Is(0) {
		t.Kind, t.Priority = Immediate, math.Inf(-1)
		return nil
	}
	t.Kind, t.Delay = General, &d
	return nil
}

// onlyValue returns the value of a distribution that has no spread.
func onlyValue(r *lp.Distribution) (float64, bool) {
	switch r.Dist {
	case "deterministic":
		return r.Value, true
	case "uniform", "triangular":
		return r.Min, r.Min == r.Max
	case "normal", "lognormal":
		return r.Mean, r.StdDev == 0
	case "exponential":
		return 0, r.Mean == 0
	}
	return 0, false
}

func (d *Delay) hasAtom() bool { return d.Random == nil || d.Most > 0 }

// Sample draws a delay in a marking.
func (d *Delay) Sample(r *lp.Rand, marking []lp.Level) lp.Time {
	if d.Random == nil {
		return d.Fixed.Eval(marking)
	}
	// A negative shift can give a negative delay, which is drawn again.
	const attempts = 1000
	for range attempts {
		if x := d.Random.Sample(r) + d.Shift; x >= 0 {
			if d.Most > 0 {
				return min(x, d.Most)
			}
			return min(x, math.MaxFloat64)
		}
	}
	return 0
}

// Least is a bound that no sample is below.
func (d *Delay) Least() lp.Time {
	if d.Random == nil {
		value, _ := d.Fixed.Constant()
		return value
	}
	return max(0, d.Random.Least()+d.Shift)
}

// Mean is the mean before any cut-off, or 0 if it depends on the marking.
func (d *Delay) Mean() lp.Time {
	if d.Random == nil {
		return d.Least()
	}
	return d.Random.Expected() + d.Shift
}
