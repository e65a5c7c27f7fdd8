package lp_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/warpline-sim/warpline/lp"
)

func TestMomentsOfDistributions(t *testing.T) {
	// A standard normal that is cut off below -1 has the mean φ(1)/Φ(1).
	const cut = 0.2875999709
	for d, want := range map[lp.Distribution]struct{ mean, variance, least float64 }{
		{Dist: "deterministic", Value: 8}:             {8, 0, 8},
		{Dist: "exponential", Mean: 2}:                {2, 4, 0},
		{Dist: "uniform", Min: 1, Max: 4}:             {2.5, 0.75, 1},
		{Dist: "triangular", Min: 1, Mode: 2, Max: 6}: {3, 21.0 / 18, 1},
		{Dist: "triangular", Max: 3}:                  {1, 0.5, 0},
		{Dist: "triangular", Min: 2, Mode: 2, Max: 2}: {2, 0, 2},
		{Dist: "erlang", Mean: 6, Shape: 3}:           {6, 12, 0},
		{Dist: "gamma", Mean: 2, Shape: 0.5}:          {2, 8, 0},
		{Dist: "gamma", Mean: 2, Shape: 0.1}:          {2, 40, 0},
		{Dist: "weibull", Mean: 2, Shape: 2}:          {2, 16/math.Pi - 4, 0},
		{Dist: "lognormal", Mean: 3, StdDev: 2}:       {3, 4, 0},
		{Dist: "normal", Mean: 100, StdDev: 2}:        {100, 4, 0},
		{Dist: "normal", Mean: 2, StdDev: 2}:          {2 + 2*cut, 4 * (1 - cut - cut*cut), 0},
		{Dist: "pareto", Min: 5, Shape: 6}:            {6, 1.5, 5},
	} {
		if err := d.Validate(); err != nil {
			t.Fatal(err)
		}
		least := checkMoments(t, fmt.Sprint(d), want.mean, want.variance, d.Sample)
		if math.Abs(d.Expected()-want.mean) > 1e-9 || d.Least() != want.least || least < want.least {
			t.Errorf("%v: Expected is %v, Least is %v, and a sample is %v", d, d.Expected(), d.Least(), least)
		}
	}
}

func TestInvalidDistributionsNameTheKey(t *testing.T) {
	for want, d := range map[string]lp.Distribution{
		"dist: must name a distribution":              {Mean: 1},
		"mean: must be given and positive; got 0":     {Dist: "exponential"},
		"mean: must be given and positive; got NaN":   {Dist: "exponential", Mean: math.NaN()},
		"max: must be given and positive; got +Inf":   {Dist: "uniform", Max: math.Inf(1)},
		"min: must be given and positive; got -1":     {Dist: "uniform", Min: -1, Max: 1},
		"max: does not apply: exponential takes mean": {Dist: "exponential", Mean: 1, Max: 2},
		"max: must be at least min":                   {Dist: "uniform", Min: 2, Max: 1},
		"mode: must lie between":                      {Dist: "triangular", Mode: 3, Max: 2},
		"shape: must be a whole number":               {Dist: "erlang", Mean: 1, Shape: 1.5},
		"shape: must be at least 0.01":                {Dist: "weibull", Mean: 1, Shape: 0.001},
		"shape: must be above 1":                      {Dist: "pareto", Min: 1, Shape: 1},
		"shape: is too small":                         {Dist: "gamma", Mean: 1e300, Shape: 1e-300},
		"stddev: must be at most":                     {Dist: "lognormal", Mean: 1, StdDev: 1e200},
	} {
		if err := d.Validate(); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("%v: got %v, want %s", d, err, want)
		}
	}
}
