package arima_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/warpline-sim/warpline/arima"
)

type correlations struct{ ACF, PACF []float64 }

// reference is a series with what R 4.2.2 makes of it.
type reference struct {
	correlations

	Name        string
	Series      []float64
	Order       arima.Order `json:"fit_order"`
	Differenced *correlations
	Residuals   []float64 `json:"css_residuals"`
	CSS         struct {
		AR, MA, Forecast []float64
		Mean, Sigma2     float64
		StandardErrors   []float64 `json:"forecast_se"`
	}
	LjungBox struct {
		Lag, DF   int
		Statistic float64
		PValue    float64 `json:"p_value"`
	} `json:"ljung_box"`
}

func forEachReference(t *testing.T, check func(*testing.T, reference)) {
	t.Helper()
	files := must(filepath.Glob("testdata/*.json"))
	if len(files) == 0 {
		t.Fatal("no reference series")
	}
	for _, file := range files {
		var r reference
		if err := json.Unmarshal(must(os.ReadFile(file)), &r); err != nil {
			t.Fatal(err)
		}
		t.Run(r.Name, func(t *testing.T) { check(t, r) })
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(t *testing.T, what string, tolerance float64, got []float64, want ...float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s[%d] = %v, want %v ± %v", what, i, got[i], want[i], tolerance)
		}
	}
}

func TestCorrelationsMatchR(t *testing.T) {
	forEachReference(t, func(t *testing.T, r reference) {
		t.Helper()
		compare := func(series []float64, want correlations) {
			near(t, "ACF", 1e-10, must(arima.ACF(series, 12)), want.ACF...)
			near(t, "PACF", 1e-10, must(arima.PACF(series, 12)), want.PACF...)
		}
		compare(r.Series, r.correlations)
		if r.Differenced != nil {
			compare(must(arima.Difference(r.Series, 1)), *r.Differenced)
		}
	})
}

func TestFitsMatchR(t *testing.T) {
	forEachReference(t, func(t *testing.T, r reference) {
		t.Helper()
		const tolerance = 1e-4
		m := must(arima.Fit(r.Series, r.Order))
		near(t, "AR", tolerance, m.AR(), r.CSS.AR...)
		near(t, "MA", tolerance, m.MA(), r.CSS.MA...)
		near(t, "mean and variance", tolerance, []float64{m.Mean(), m.Variance()}, r.CSS.Mean, r.CSS.Sigma2)
		near(t, "residuals", tolerance, m.Residuals(), r.Residuals...)
		near(t, "forecast", tolerance, m.Forecast(5), r.CSS.Forecast...)
		near(t, "standard error", tolerance, m.StandardErrors(5), r.CSS.StandardErrors...)
		n := float64(len(r.Series) - r.Order.P - r.Order.D)
		near(t, "AIC", tolerance, []float64{m.AIC()}, math.Log(r.CSS.Sigma2)+2*float64(r.Order.P+r.Order.Q)/n)
		test, want := must(m.LjungBox(r.LjungBox.Lag)), r.LjungBox
		near(t, "Ljung-Box", tolerance, []float64{test.Statistic, test.PValue, float64(test.DegreesOfFreedom)},
			want.Statistic, want.PValue, float64(want.DF))
	})
}

func TestSelectDoesAsWellAsTheTrueOrder(t *testing.T) {
	forEachReference(t, func(t *testing.T, r reference) {
		t.Helper()
		m, known := must(arima.Select(r.Series, arima.Order{P: 4, D: 1, Q: 4})), must(arima.Fit(r.Series, r.Order))
		t.Log(m.Order(), m.AIC(), known.AIC())
		// The two are averaged over slightly different values.
		if m.AIC() > known.AIC()+0.005 {
			t.Errorf("chose %v with AIC %v; %v has %v", m.Order(), m.AIC(), r.Order, known.AIC())
		}
	})
}
