// Package arima fits ARIMA models to a series and forecasts it, by the
// procedure of Box and Jenkins: [Select] identifies an order, [Fit] estimates
// the coefficients, [Model.LjungBox] checks the residuals and [Model.Forecast]
// predicts. [Model.Update] and [Model.Next] follow a series between refits.
//
// With w the series less its mean if D is 0, and otherwise the series
// differenced D times, the model is
//
//	w[t] = ar[1] w[t-1] + ... + ar[P] w[t-P] + e[t] + ma[1] e[t-1] + ... + ma[Q] e[t-Q]
//
// The signs are R's: Box and Jenkins subtract the moving average terms.
//
// Values must lie within ±1e150, so that their squares are finite. Every
// result is finite, and the same input always gives the same bits on one
// processor family. No function changes or keeps a slice that it is given.
package arima
