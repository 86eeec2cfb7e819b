package scenario

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/target"
)

var (
	stringLiteral = regexp.MustCompile(`(?s)'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|` + "`[^`]*`")
	versioned     = regexp.MustCompile(`/\*M?!\d*|\*/`)
	// The statements that can be kept inside a scratch database and one session.
	confinable = regexp.MustCompile(`^\(*\s*(select|with|insert|update|delete|replace|begin|start\s+transaction|commit|rollback|savepoint|` +
		`release|set|do|show|explain|desc|describe|truncate|unlock\s+tables?|lock\s+tables?|flush\s+tables?\s+with\s+read\s+lock|` +
		`(create|alter|drop|rename|analyze|optimize)\s+(or\s+replace\s+|temporary\s+|unique\s+)*(table|index|view))\b`)
	serverWide = regexp.MustCompile(`^set\s+(password|role|default|statement|resource)\b|^set\b.*\b(global|persist|persist_only)\b|\binto\s+(outfile|dumpfile)\b`)
	qualifier  = regexp.MustCompile("(?:[`\"]([^`\"]+)[`\"]|([\\pL\\d_$]+))\\s*\\.")
	globalLock = regexp.MustCompile(`(?i)^flush\s+tables?\s+with\s+read\s+lock`)
)

// TakesGlobalLock reports whether a script stops all writes on its server.
func (s *Script) TakesGlobalLock() bool {
	return slices.ContainsFunc(slices.Concat(s.Setup, s.Steps), func(st Statement) bool { return globalLock.MatchString(st.SQL) })
}

// Confine refuses a script that would reach outside its scratch database on a real server.
// Pasted schedules often start with "use test; drop table t".
func Confine(ctx context.Context, t target.Target, script *Script) error {
	databases, err := target.Databases(ctx, t)
	if err != nil || databases == nil {
		return err
	}
	for _, statement := range slices.Concat(script.Setup, script.Steps) {
		if err := confine(statement.SQL, databases); err != nil {
			return script.errorAt(statement.Line, err)
		}
	}
	return nil
}

func confine(sql string, databases []string) error {
	sql = stringLiteral.ReplaceAllStringFunc(strings.ToLower(sql), func(quoted string) string {
		if quoted[0] == '\'' {
			return "''"
		}
		return quoted // a name, perhaps
	})
	sql = strings.Join(strings.Fields(versioned.ReplaceAllString(sql, " ")), " ")
	if !confinable.MatchString(sql) || serverWide.MatchString(sql) {
		words := strings.Fields(sql)
		return fmt.Errorf("a script runs in a scratch database of its own, so %q is refused on a real server", strings.Join(words[:min(len(words), 2)], " "))
	}
	for _, m := range qualifier.FindAllStringSubmatch(sql, -1) {
		name := m[1] + m[2]
		inspects := strings.HasPrefix(sql, "select") && slices.Contains([]string{"information_schema", "performance_schema", "sys"}, name)
		if !inspects && slices.ContainsFunc(databases, func(db string) bool { return strings.EqualFold(db, name) }) {
			return fmt.Errorf("a script runs in a scratch database of its own, so it may not name the database %q", name)
		}
	}
	return nil
}
