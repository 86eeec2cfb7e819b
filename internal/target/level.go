package target

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
)

// LevelStatement returns the statement that sets a session's level.
func LevelStatement(level history.Level) string {
	return "set session transaction isolation level " + strings.ReplaceAll(string(level), "-", " ")
}

// SetLevel sets a session's isolation level and reads it back.
func SetLevel(ctx context.Context, s Session, level history.Level) error {
	_, err := s.Exec(ctx, LevelStatement(level))
	if Number(err) != 0 {
		return fmt.Errorf("%w: %w", ErrLevelRefused, err)
	}
	if err != nil {
		return err
	}

	variable := "transaction_isolation"
	result, err := s.Exec(ctx, "select @@session."+variable)
	if Number(err) == UnknownVariable {
		variable = "tx_isolation" // its name before MySQL 5.7.20 and MariaDB 11.1
		result, err = s.Exec(ctx, "select @@session."+variable)
	}
	if err != nil {
		return fmt.Errorf("reading the isolation level back from %s: %w", variable, err)
	}
	if got, _ := history.ParseLevel(result.First()); got != level {
		return fmt.Errorf("%w: it accepted %s but reports %q", ErrLevelRefused, level, result.First())
	}
	return nil
}

// DefaultLevel stands for the level that a target gives a new session, until the target is open.
const DefaultLevel history.Level = "default"

// Resolve puts the target's own level in the place of DefaultLevel.
func (t Traits) Resolve(levels []history.Level) ([]history.Level, error) {
	var resolved []history.Level
	for _, level := range levels {
		if level == DefaultLevel {
			level = t.DefaultLevel
		}
		if level == "" {
			return nil, errors.New("the server does not say which level is its default; name one with --level")
		}
		if !slices.Contains(resolved, level) {
			resolved = append(resolved, level)
		}
	}
	return resolved, nil
}
