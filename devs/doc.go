// Package devs runs Parallel DEVS models under every protocol.
//
// An author writes [Atomic] models, whose ports are fields of type [In] and
// [Out]. [New] makes a coupled model, [Add] and [Coupled.Nest] fill it, and
// [Connect] couples ports of the same type. [Bind] flattens the whole into a
// program with one LP for each atomic model.
//
// An instant consists of rounds. In each, all imminent models give their
// output, and then every model that is imminent or has input makes exactly one
// transition. A time advance of 0 makes a model imminent in the next round.
//
// The rules of package lp hold for states, values and methods: a model changes
// nothing but its state, and needs no undo code.
package devs
