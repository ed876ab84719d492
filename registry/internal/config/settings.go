package config

import (
	"cmp"
	"log/slog"
	"path/filepath"
	"slices"
	"time"

	"routebook/auth"
	"routebook/schema/value"
)

// DatabaseFile is the name of the database in Config.Dir.
const DatabaseFile = "routebook.db"

// DatabasePath returns the path of the database in a registry's directory.
func DatabasePath(dir string) string { return filepath.Join(dir, DatabaseFile) }

// Settings is a Config with its defaults filled in. Nothing changes it once it is made.
type Settings struct {
	Config
	// Stopwatch is the clock to measure intervals with. Unlike Now it keeps the monotonic reading,
	// which a conversion to UTC drops, so it does not jump when the system's time is set.
	Stopwatch func() time.Time

	authoritative []value.Source
	unchecked     []value.Source
}

// New fills in the defaults. The clock of the Settings gives UTC.
func New(c Config) *Settings {
	clock := c.Now
	if clock == nil {
		clock = time.Now
	}
	c.Now = func() time.Time { return clock().UTC() }

	if c.Log == nil {
		c.Log = slog.New(slog.DiscardHandler)
	}
	c.Guesses.Burst = cmp.Or(c.Guesses.Burst, 20)
	c.Guesses.Interval = cmp.Or(c.Guesses.Interval, time.Minute)
	c.RPKI.Refresh = cmp.Or(c.RPKI.Refresh, time.Hour)

	c.Sources = slices.Clone(c.Sources)
	for i := range c.Sources {
		// ROAs are not validated against themselves, and are no registry's routes to be ranked.
		if source := &c.Sources[i]; source.FromROAs {
			source.IgnoreRPKI = true
			source.RoutePreference = 0
		}
	}

	s := &Settings{Config: c, Stopwatch: clock}
	for _, source := range c.Sources {
		if !checksHolders(source) {
			s.unchecked = append(s.unchecked, source.Name)
		}
		if source.Authoritative {
			s.authoritative = append(s.authoritative, source.Name)
		}
	}
	return s
}

// Source finds a configured source by its name, in any letter case.
func (s *Settings) Source(name string) (Source, bool) {
	name = value.Upper(name)
	for _, source := range s.Sources {
		if string(source.Name) == name {
			return source, true
		}
	}
	return Source{}, false
}

// SourceNames returns the names of all sources, in order of precedence.
func (s *Settings) SourceNames() []value.Source {
	names := make([]value.Source, len(s.Sources))
	for i, source := range s.Sources {
		names[i] = source.Name
	}
	return names
}

// AuthoritativeNames returns the names of the sources that take submissions, in order of precedence.
// Callers must not change the list.
func (s *Settings) AuthoritativeNames() []value.Source { return s.authoritative }

// IsAuthoritative reports whether the source is configured and takes submissions.
func (s *Settings) IsAuthoritative(name value.Source) bool {
	return slices.Contains(s.authoritative, name)
}

// UncheckedNames returns the names of the sources in which an aut-num may be a stranger's.
func (s *Settings) UncheckedNames() []value.Source { return slices.Clone(s.unchecked) }

// checksHolders reports whether only the holder of an AS can have its aut-num in the source.
// How another registry decides is for the operator to say.
func checksHolders(source Source) bool {
	if source.UncheckedHolders {
		return false
	}
	needsParents := source.Hierarchy == "" || source.Hierarchy == auth.Strict || source.Hierarchy == auth.NoOrigin
	return needsParents || !source.Authoritative
}
