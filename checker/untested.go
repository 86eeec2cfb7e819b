package checker

// Untested is something that a verdict does not cover, since it was left out, timed out, masked, sampled or
// not judged.
type Untested struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
	// Count says how many of Of are meant, where it is not all.
	Count int `json:"count,omitempty"`
	Of    int `json:"of,omitempty"`
	// Error is the number of the server's error behind it, if there is one.
	Error int `json:"error,omitempty"`
	// LeftOut says that none of it was tried.
	LeftOut bool `json:"left_out,omitempty"`
	// Inconclusive says that there can be no pass without it.
	Inconclusive bool `json:"inconclusive,omitempty"`
}
