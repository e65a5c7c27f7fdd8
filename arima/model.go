package arima

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Model is a fitted model, and its place in the series. It comes from [Fit] or
// [Select]. Only Update changes it; its other methods may run concurrently.
type Model struct {
	order     Order
	mean      float64
	deviation float64 // of the errors
	aic       float64
	residuals []float64
	predictor predictor
}

func newModel(series []float64, e estimate) *Model {
	order, s := e.order, e.sample
	m := &Model{order: order, residuals: make([]float64, len(series))}
	fitted := m.residuals[order.P+order.D:]
	n := float64(len(fitted))
	variance := s.residuals(fitted, order, e.parameters) / n
	m.aic = math.Log(max(variance, s.noise)) + 2*math.Log(s.scale) + 2*float64(order.P+order.Q)/n
	if variance > s.noise {
		m.deviation = math.Sqrt(variance) * s.scale
		floats.Scale(s.scale, fitted)
	} else {
		clear(fitted) // what rounding leaves is not white, and would fail the test
	}

	intercept, ar, ma := order.split(e.parameters)
	intercept *= s.scale
	m.mean = s.centre
	if reversion := 1 - sum(ar); math.Abs(reversion) > 1e-8 {
		m.mean += intercept / reversion
	}
	m.predictor = newPredictor(ar, ma, order.D, s.centre, intercept)
	for _, x := range series[:order.P+order.D] {
		m.predictor.remember(x)
	}
	m.predictor.predict()
	for _, x := range series[order.P+order.D:] {
		m.predictor.observe(x)
	}
	return m
}

// Order is the model's order.
func (m *Model) Order() Order { return m.order }

// AR returns a copy of the P autoregressive coefficients.
func (m *Model) AR() []float64 { return slices.Clone(m.predictor.ar) }

// MA returns a copy of the Q moving average coefficients.
func (m *Model) MA() []float64 { return slices.Clone(m.predictor.ma) }

// Mean is the estimated mean of the process, or 0 if it is differenced. An
// autoregression with a unit root has none, and gives the mean of the series.
func (m *Model) Mean() float64 { return m.mean }

// Variance is σ², the mean square of the residuals after the first P+D. It is
// 0 for a fit that is exact but for rounding.
func (m *Model) Variance() float64 { return m.deviation * m.deviation }

// AIC is ln σ² + 2(P+Q)/n, where n counts the residuals after the first P+D.
// For an exact fit, σ² is taken to be the rounding error.
func (m *Model) AIC() float64 { return m.aic }

// Residuals returns a copy of the errors of the fit, one for each value that
// was fitted. The first P+D are 0.
func (m *Model) Residuals() []float64 { return slices.Clone(m.residuals) }

// LjungBox tests whether the residuals are white noise. The lags must be more
// than P+Q, and fewer than the values that were fitted.
func (m *Model) LjungBox(lags int) (Portmanteau, error) {
	residuals := slices.Clone(m.residuals)
	normalize(residuals) // they may be larger than any value
	return LjungBox(residuals, lags, m.order.P+m.order.Q)
}

// Next is the forecast of the next value. It does not allocate.
func (m *Model) Next() float64 { return m.predictor.next }

// Update adds a value to the end of the series, so that forecasts start after
// it. The coefficients and residuals stay as fitted. It takes O(P+D+Q) time and
// does not allocate. A value that is refused changes nothing.
func (m *Model) Update(x float64) error {
	if !inRange(x) {
		return fmt.Errorf("arima: the new value is %v; it must be a number within ±%v", x, maxMagnitude)
	}
	m.predictor.observe(x)
	return nil
}

// Forecast returns the best linear predictions of the next steps values, or
// none if steps is not positive. Explosive growth stops at ±1e150.
func (m *Model) Forecast(steps int) []float64 {
	forecasts := make([]float64, max(steps, 0))
	p := m.predictor.clone()
	for h := range forecasts {
		forecasts[h] = p.next
		p.observe(p.next)
	}
	return forecasts
}

// StandardErrors returns those of the forecasts of the next steps values:
// σ √(1 + ψ[1]² + ... + ψ[h-1]²) at step h, where ψ is the model's response to
// one error. They leave out the uncertainty of the coefficients.
func (m *Model) StandardErrors(steps int) []float64 {
	spreads := make([]float64, max(steps, 0))
	response := newPredictor(m.predictor.ar, nil, m.order.D, 0, 0)
	total := 0.0
	for h := range spreads {
		psi := response.next
		if h == 0 {
			psi = 1
		} else if h <= m.order.Q {
			psi += m.predictor.ma[h-1]
		}
		response.observe(psi)
		total = math.Hypot(total, psi)
		spreads[h] = saturate(m.deviation * total)
	}
	return spreads
}
