package lp

// EventKinder is a model whose events come in kinds that behave differently.
// Kinds help the policies that steer optimism, and never bear on the result.
type EventKinder[M any] interface {
	// EventKind returns a number from 0 to 255; others count as 0.
	EventKind(msg M) int
}

// LPKinder is a model whose LPs come in kinds, as [EventKinder] is for events.
type LPKinder interface { //nolint:revive // pairs with EventKinder
	// LPKind returns a number from 0 to 255; others count as 0.
	LPKind(id int) int
}

// Fanouter is an [EventKinder] that knows how many events each kind sends.
// Without it, a scheduler that needs to know estimates that as the model runs.
type Fanouter interface {
	// Fanout is the number of events that one of this kind sends, on average.
	Fanout(kind int) float64
}

// kindOf asks a model for a kind. A panic counts only in Handle.
func kindOf[T any](kind func(T) int, subject T) (result uint8) {
	defer func() { _ = recover() }()
	if k := kind(subject); k == int(uint8(k)) {
		return uint8(k)
	}
	return 0
}
