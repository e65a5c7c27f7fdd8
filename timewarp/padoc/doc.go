// Package padoc is the throttle of Ferscha, "Probabilistic Adaptive Direct
// Optimism Control in Time Warp". Package sim runs it; nothing here is for use
// outside Warpline.
//
// A rank forecasts the time stamp of the next message on each input channel.
// The nearer an event is to the earliest forecast, or the further past it, the
// likelier the rank is to wait for one mean event time and then draw again.
// The paper's LP is a processor with one event list, so here it is a rank, and
// a channel is all that comes from one other rank.
package padoc
