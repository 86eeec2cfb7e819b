package repro

import "context"

// rehearse seeks and shrinks a script on the stand-in, and then confirms it on the target. On a server each
// replay makes and drops a table, which takes far longer than the whole search does on the engine.
func (g Goal) rehearse(ctx context.Context, leads []Lead) (Repro, error) {
	// The engine shows only what a healthy InnoDB does.
	if g.StandIn == nil || g.Violation || g.Defect != "" {
		return Repro{}, nil
	}
	onEngine := g
	onEngine.Job.Target = g.StandIn
	rehearsed, _ := onEngine.search(ctx, leads) // whatever it cannot do is left to the target
	if !rehearsed.Confirmed {
		return Repro{}, nil
	}
	g.kind = leads[rehearsed.Lead].Type
	found, err := g.replay(ctx, rehearsed.schedule)
	if found.Confirmed {
		found.Lead = rehearsed.Lead
		found.Script = g.confirmed(found)
	}
	return found, err
}
