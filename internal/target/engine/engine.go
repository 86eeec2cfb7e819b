// Package engine puts the reference engine behind the seam. Each workspace is a fresh engine.
package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/suggest"
	"github.com/isocheck/isocheck/refengine"
)

type engineTarget struct {
	options refengine.Options
	info    history.Target
	traits  target.Traits
}

// Open returns the design that the first of the options' targets names.
func Open(options target.Options) (target.Target, error) {
	if options.Replica != "" {
		return nil, errors.New("the reference engine has no replica; --replica needs a real server")
	}
	name := options.Targets[0]
	designName, named := strings.CutPrefix(name, "ref:")
	if !named {
		designName = "mysql"
	}
	design, err := choose("design", designName, refengine.Designs())
	if err != nil {
		return nil, err
	}
	product, profile := semantics.OfDesign(design.Name)
	t := &engineTarget{
		options: refengine.Options{Design: design.Name, Bug: options.Bug, BugOneIn: options.BugOneIn},
		info: history.Target{
			Name:     name,
			Version:  semantics.EngineVersion + design.Summary,
			Product:  product,
			Profile:  profile,
			Settings: map[string]string{},
		},
	}
	t.traits = traitsOf(t.info)
	if options.Bug == "" {
		return t, nil
	}
	if _, err := choose("bug", options.Bug, refengine.Bugs()); err != nil {
		return nil, err
	}
	t.info.Settings["injected bug"] = options.Bug
	if options.BugOneIn > 0 {
		t.info.Settings["injected bug"] += fmt.Sprintf(", one time in %d", options.BugOneIn)
	}
	return t, nil
}

func choose(kind, name string, choices []refengine.Choice) (refengine.Choice, error) {
	var names []string
	for _, choice := range choices {
		if choice.Name == name {
			return choice, nil
		}
		names = append(names, choice.Name)
	}
	return refengine.Choice{}, suggest.Unknown(kind, name, names)
}

func (t *engineTarget) Info() history.Target { return t.info }

func (t *engineTarget) Traits() target.Traits { return t.traits }

func traitsOf(info history.Target) target.Traits {
	traits := target.Traits{InProcess: true, Semantics: semantics.Of(info), SkipLocked: true, DefaultEngine: "InnoDB"}
	traits.DefaultLevel = history.RepeatableRead
	traits.AutoIncLockMode = traits.Product.AutoIncLockMode
	if traits.Store.Waits != semantics.InnoDBWaits {
		traits.Unusual = "this design is not InnoDB"
	}
	return traits
}

func (t *engineTarget) Databases(context.Context) ([]string, error) { return nil, nil }

func (t *engineTarget) Clean(context.Context) ([]target.Leftover, error) {
	return nil, errors.New("this needs a real server as its target")
}

func (t *engineTarget) Cost() target.Cost { return target.Cost{} }

func (t *engineTarget) Close() error { return nil }

func (t *engineTarget) Supports(fault target.Fault) error {
	if slices.Contains([]target.Fault{target.KillConnection, target.DropReply, target.Crash, target.PowerCut}, fault) {
		return nil
	}
	return fmt.Errorf("the reference engine cannot take the fault %s, only %s, %s, %s and %s",
		fault, target.KillConnection, target.DropReply, target.Crash, target.PowerCut)
}

func (t *engineTarget) Workspace(_ context.Context, use target.Use) (target.Workspace, error) {
	options := t.options
	options.Stress = use.Stress
	options.Seed = use.Seed
	options.Durable = use.Crashes
	options.Explain = use.Explain
	engine, err := refengine.Open(options)
	if err != nil {
		return nil, err
	}
	return &workspace{Engine: engine}, nil
}
