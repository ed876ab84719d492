package config

import (
	"cmp"
	"log/slog"
	"path/filepath"
	"slices"
	"time"

	"routebook/schema/value"
)

// DatabaseFile is the name of the database in Config.Dir.
const DatabaseFile = "routebook.db"

// DatabasePath returns the path of the database in a registry's directory.
func DatabasePath(dir string) string { return filepath.Join(dir, DatabaseFile) }

// Settings is a Config with its defaults filled in. Nothing changes it once it is made.
type Settings struct{ Config }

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
	return &Settings{Config: c}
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
func (s *Settings) AuthoritativeNames() []value.Source {
	var names []value.Source
	for _, source := range s.Sources {
		if source.Authoritative {
			names = append(names, source.Name)
		}
	}
	return names
}

// IsAuthoritative reports whether the source is configured and takes submissions.
func (s *Settings) IsAuthoritative(name value.Source) bool {
	return slices.Contains(s.AuthoritativeNames(), name)
}
