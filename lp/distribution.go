package lp

import (
	"maps"
	"math"
	"slices"
	"strings"
)

// Distribution is a distribution of delays that a job chooses, such as
// { dist = "uniform", min = 1.0, max = 2.0 }. Dist names it, and decides which
// other fields count:
//
//	deterministic   value
//	exponential     mean
//	uniform         min, max
//	triangular      min, mode, max
//	erlang, gamma   mean, shape
//	weibull         mean, shape
//	lognormal       mean, stddev (of the delay, not of its logarithm)
//	normal          mean, stddev (a negative draw is repeated)
//	pareto          min, shape (above 1)
type Distribution struct {
	Dist   string  `toml:"dist" job:"kind" oneof:"deterministic exponential uniform triangular erlang gamma weibull lognormal normal pareto"`
	Value  float64 `toml:"value,omitempty"`
	Mean   float64 `toml:"mean,omitempty"`
	StdDev float64 `toml:"stddev,omitempty"`
	Min    float64 `toml:"min,omitempty"`
	Mode   float64 `toml:"mode,omitempty"`
	Max    float64 `toml:"max,omitempty"`
	Shape  float64 `toml:"shape,omitempty"`
}

// parameters lists the keys of the distribution, and those that may be zero.
func (d *Distribution) parameters() (keys, mayBeZero []string) {
	switch d.Dist {
	case "deterministic":
		return []string{"value"}, nil
	case "exponential":
		return []string{"mean"}, nil
	case "uniform":
		return []string{"min", "max"}, []string{"min"}
	case "triangular":
		return []string{"min", "mode", "max"}, []string{"min", "mode"}
	case "erlang", "gamma", "weibull":
		return []string{"mean", "shape"}, nil
	case "lognormal", "normal":
		return []string{"mean", "stddev"}, nil
	case "pareto":
		return []string{"min", "shape"}, nil
	}
	return nil, nil
}

// Validate refuses a distribution whose parameters are missing, foreign to it
// or out of range. A valid one has a positive, finite mean.
func (d *Distribution) Validate() error {
	keys, mayBeZero := d.parameters()
	if keys == nil {
		return KeyErrorf("dist", "must name a distribution, such as \"exponential\"; got %q", d.Dist)
	}
	values := map[string]float64{
		"value": d.Value, "mean": d.Mean, "stddev": d.StdDev, "min": d.Min, "mode": d.Mode, "max": d.Max, "shape": d.Shape,
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if values[key] != 0 && !slices.Contains(keys, key) {
			return KeyErrorf(key, "does not apply: %s takes %s", d.Dist, strings.Join(keys, " and "))
		}
	}
	for _, key := range keys {
		value := values[key]
		if !(value > 0 && value <= math.MaxFloat64) && (value != 0 || !slices.Contains(mayBeZero, key)) {
			return KeyErrorf(key, "must be given and positive; got %v", value)
		}
	}
	switch {
	case d.Max > 0 && d.Max < d.Min:
		return KeyErrorf("max", "must be at least min, %v; got %v", d.Min, d.Max)
	case d.Dist == "triangular" && (d.Mode < d.Min || d.Mode > d.Max):
		return KeyErrorf("mode", "must lie between min and max; got %v", d.Mode)
	case d.Dist == "erlang" && d.Shape != math.Trunc(d.Shape):
		return KeyErrorf("shape", "must be a whole number; got %v", d.Shape)
	case d.Dist == "weibull" && d.Shape < 0.01:
		return KeyErrorf("shape", "must be at least 0.01; got %v", d.Shape)
	case d.Dist == "gamma" && math.IsInf(d.Mean/d.Shape, 0):
		return KeyErrorf("shape", "is too small for a mean of %v; got %v", d.Mean, d.Shape)
	case d.Dist == "lognormal" && d.StdDev/d.Mean > 1e150:
		return KeyErrorf("stddev", "must be at most 1e150 times the mean; got %v", d.StdDev)
	case d.Dist == "pareto" && d.Shape <= 1:
		return KeyErrorf("shape", "must be above 1, or the mean is infinite; got %v", d.Shape)
	}
	return nil
}

// Sample draws a delay from a valid distribution.
func (d *Distribution) Sample(r *Rand) Time {
	switch d.Dist {
	case "deterministic":
		return d.Value
	case "exponential":
		return r.Exponential(d.Mean)
	case "uniform":
		return r.Uniform(d.Min, d.Max)
	case "triangular":
		return r.Triangular(d.Min, d.Mode, d.Max)
	case "erlang", "gamma":
		return r.Gamma(d.Shape, d.Mean/d.Shape)
	case "weibull":
		return r.Weibull(d.Shape, d.Mean/math.Gamma(1+1/d.Shape))
	case "lognormal":
		variance := math.Log1p(d.StdDev / d.Mean * (d.StdDev / d.Mean))
		return r.LogNormal(math.Log(d.Mean)-variance/2, math.Sqrt(variance))
	case "normal":
		for {
			if x := r.Normal(d.Mean, d.StdDev); !(x < 0) {
				return x
			}
		}
	case "pareto":
		return r.Pareto(d.Shape, d.Min)
	}
	panic("unknown distribution " + d.Dist)
}

// Expected is the mean of the samples.
func (d *Distribution) Expected() Time {
	switch d.Dist {
	case "deterministic":
		return d.Value
	case "uniform":
		return (d.Min + d.Max) / 2
	case "triangular":
		return (d.Min + d.Mode + d.Max) / 3
	case "normal":
		z := d.Mean / d.StdDev
		return d.Mean + d.StdDev*math.Sqrt(2/math.Pi)*math.Exp(-z*z/2)/math.Erfc(-z/math.Sqrt2)
	case "pareto":
		return d.Min * d.Shape / (d.Shape - 1)
	}
	return d.Mean
}

// Least is a bound that no sample is below, and so a lookahead.
func (d *Distribution) Least() Time { return max(d.Value, d.Min) }
