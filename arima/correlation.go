package arima

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// ACF returns the sample autocorrelations at lags 1 to lags, which must be
// fewer than the values. Those of a constant series are 0.
func ACF(series []float64, lags int) ([]float64, error) {
	if err := checkSeries(series, 0); err != nil {
		return nil, err
	}
	if lags < 1 {
		return nil, fmt.Errorf("arima: the number of lags is %d; it must be at least 1", lags)
	}
	if lags >= len(series) {
		return nil, fmt.Errorf("%w: it has %d values and needs more than its %d lags", ErrTooShort, len(series), lags)
	}
	w := slices.Clone(series)
	removeMean(w)
	normalize(w)
	acf := make([]float64, lags)
	if squares := floats.Dot(w, w); squares > 0 {
		for k := 1; k <= lags; k++ {
			acf[k-1] = floats.Dot(w[k:], w[:len(w)-k]) / squares
		}
	}
	return acf, nil
}

// PACF returns the sample partial autocorrelations at lags 1 to lags, by the
// Durbin-Levinson recursion on the [ACF].
func PACF(series []float64, lags int) ([]float64, error) {
	acf, err := ACF(series, lags)
	if err != nil {
		return nil, err
	}
	pacf := make([]float64, lags)
	recursion := newLevinson(append([]float64{1}, acf...))
	for k := range pacf {
		pacf[k] = recursion.advance()
	}
	return pacf, nil
}

// Portmanteau is the outcome of a Ljung-Box test.
type Portmanteau struct {
	// Statistic is Q, which is χ² with DegreesOfFreedom for white noise.
	Statistic        float64
	DegreesOfFreedom int
	// PValue is small when the series is unlikely to be white noise.
	PValue float64
}

// LjungBox tests whether a series is white noise, by its autocorrelations at
// lags 1 to lags. For a model's residuals, fitted is P+Q; otherwise it is 0.
func LjungBox(series []float64, lags, fitted int) (Portmanteau, error) {
	acf, err := ACF(series, lags)
	if err != nil {
		return Portmanteau{}, err
	}
	if fitted < 0 || fitted >= lags {
		return Portmanteau{}, fmt.Errorf("arima: a test of %d lags allows 0 to %d fitted coefficients; got %d", lags, lags-1, fitted)
	}
	n := float64(len(series))
	test := Portmanteau{DegreesOfFreedom: lags - fitted}
	for k, r := range acf {
		test.Statistic += n * (n + 2) * r * r / (n - float64(k+1))
	}
	test.PValue = distuv.ChiSquared{K: float64(test.DegreesOfFreedom)}.Survival(test.Statistic)
	return test, nil
}
