package expr

import "fmt"

// Fields reads the expressions of one place, transition or arc. It keeps the
// first error, under the name of the field at fault.
type Fields struct{ Err error }

// Check blames the field what, if err is not nil.
func (f *Fields) Check(what string, err error) {
	if err != nil && f.Err == nil {
		f.Err = fmt.Errorf("%s: %w", what, err)
	}
}

// Parse is [Scope.Parse] for the field what.
func (f *Fields) Parse(scope Scope, what, text string) Expr {
	e, err := scope.Parse(text)
	f.Check(what, err)
	return e
}

// Number is [Scope.Number] for the field what.
func (f *Fields) Number(scope Scope, what, text string) float64 {
	value, err := scope.Number(text)
	f.Check(what, err)
	return value
}
