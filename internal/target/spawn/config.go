package spawn

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/isocheck/isocheck/internal/text/optionfile"
)

// This file takes from a production server's option file what a throwaway server can safely use. Such a file names
// folders, logs, ports and peers, and more memory than the machine has. An option counts only if it is known to
// be harmless, so one that is new to us is left out, and named.

// Config is what became of an option file.
type Config struct {
	Args []string
	// LeftOut names options, never with their values, which may be passwords.
	LeftOut []string
	// Notes tell what was moved or shrunk.
	Notes []string
}

var (
	harmless = regexp.MustCompile(`^(innodb|sql|binlog|sync|optimizer|character-set|collation|max|table|thread|query-cache|aria|myisam|` +
		`transaction|tx|default-(storage|tmp-storage|time|week)|performance-schema|histogram|eq-range|range|net|ft|expire-logs|` +
		`(replica|slave)-(skip-errors|exec-mode|type-conversions|parallel|preserve|sql-verify))(-|$)|` +
		`^(autocommit|completion-type|enforce-(storage-engine|gtid-consistency)|gtid-(mode|strict-mode)|lower-case-table-names|` +
		`explicit-defaults-for-timestamp|(lock-wait|wait|interactive|connect|idle-\S+)-timeout|low-priority-updates|concurrent-insert|` +
		`(foreign-key|unique|check-constraint)-checks|log-bin-trust-function-creators|log-(slave|replica)-updates|old-mode|` +
		`(key|sort|join|read|read-rnd|bulk-insert|mrr)-buffer-size|tmp-table-size|group-concat-max-len|big-tables|long-query-time)$`)
	// reaches overrules that for the members of those families that name a place, or keep the server from serving.
	reaches = regexp.MustCompile(`dir|path|home|filename|-file$|-list$|-table$|-db$|encrypt|rocksdb|force-recovery|read-only|` +
		`dedicated-server|numa|^innodb$|(buffer-pool|log)-(instances|chunk-size|in-group)|files-in-group|max-user-connections`)
	size = regexp.MustCompile(`(?i)^(\d+)([kmgt]?)$`)
)

// mostBytes is what a buffer or a log file is shrunk to. Our tables are far smaller.
const mostBytes = 256 << 20

func readConfig(path string, isMariaDB bool, version string) (Config, error) {
	file, err := optionfile.Read(path)
	if err != nil {
		return Config{}, fmt.Errorf("--server-config: %w", err)
	}
	groups := []string{"mysqld", "server", "mysqld-" + version}
	if isMariaDB {
		groups = append(groups, "mariadb", "mariadbd", "mariadb-"+version, "mariadbd-"+version, "client-server", "galera")
	}
	if !slices.ContainsFunc(file.Groups, func(group string) bool { return slices.Contains(groups, group) }) {
		return Config{}, fmt.Errorf("--server-config: %s has no group that this server reads, such as [mysqld]", path)
	}
	config := Config{Notes: file.Warnings}
	for _, option := range file.Options {
		if slices.Contains(groups, option.Group) {
			config.take(option)
		}
	}
	return config, nil
}

func (c *Config) take(o optionfile.Option) {
	name, _ := o.Switch()
	namesPlace := strings.ContainsAny(o.Value, `/\`) || strings.Contains(o.Value, "..")
	switch {
	case name == "log-bin" && name == o.Name:
		// The binary log bears on what is durable, so it stays, in our own folder.
		c.Args = append(c.Args, "--log-bin=binlog")
		if o.Value != "" {
			c.Notes = append(c.Notes, "log-bin was moved into the throwaway server's folder")
		}
	case name == "log-bin", name == "innodb-file-per-table":
		c.Args = append(c.Args, argumentOf(o))
	case !harmless.MatchString(name) || reaches.MatchString(name) || namesPlace:
		if !slices.Contains(c.LeftOut, o.Name) {
			c.LeftOut = append(c.LeftOut, o.Name)
		}
	case takesMemory(name) && bytesIn(o.Value) > mostBytes:
		o.Value = strconv.Itoa(mostBytes)
		c.Args = append(c.Args, argumentOf(o))
		c.Notes = append(c.Notes, name+" was shrunk to 256M")
	default:
		c.Args = append(c.Args, argumentOf(o))
	}
}

func takesMemory(name string) bool {
	isLimit := strings.HasPrefix(name, "max-") // which is not allocated
	return !isLimit && (strings.HasSuffix(name, "-size") || strings.HasSuffix(name, "-capacity"))
}

func bytesIn(value string) float64 {
	parts := size.FindStringSubmatch(value)
	if parts == nil {
		return 0
	}
	number, _ := strconv.ParseFloat(parts[1], 64) // they are digits
	return number * math.Pow(1024, float64(slices.Index([]string{"", "k", "m", "g", "t"}, strings.ToLower(parts[2]))))
}

func argumentOf(o optionfile.Option) string {
	argument := "--" + o.Name
	if o.Loose {
		argument = "--loose-" + o.Name
	}
	if o.HasValue {
		argument += "=" + o.Value
	}
	return argument
}
