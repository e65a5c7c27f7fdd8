// Package timewarp is the optimistic engine, after Jefferson, "Virtual Time".
// Package sim runs it; nothing here is for use outside Warpline.
//
// A rank runs its first pending event without knowing that it is safe, and
// records it in one ring, chained to the LP's previous one. Stragglers and
// anti-messages wait in the queue like any event, and act when they come
// first: a straggler rolls its LP back; an anti-message annihilates its twin,
// which is next in the queue, or will be after a rollback. Other LPs are not
// touched. Censuses run beside the events, and each GVT moves the ring's tail.
package timewarp
