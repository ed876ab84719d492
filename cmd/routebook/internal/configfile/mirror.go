package configfile

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"routebook/registry"
	"routebook/registry/mirror"
	"routebook/schema"
	"routebook/schema/value"
)

// Mirror holds the keys of a [[source]] that say how it follows an upstream.
type Mirror struct {
	mirror.Config
	KeyFile string // holds the upstream's NRTMv4 key; only the serve command opens it
}

// maxFileMiB caps a limit in MiB, so that it still fits an int64 as bytes.
const maxFileMiB = 1 << 30

func (c *Config) readMirror(t *table, s registry.Source) {
	allowInsecure := t.flag("allow_insecure", false)
	parseURL := mirror.ParseURL
	if allowInsecure {
		parseURL = mirror.ParseInsecureURL
	}
	m := Mirror{
		Config: mirror.Config{
			Source:      s.Name,
			Dir:         c.Registry.Dir,
			NRTM3:       t.hostPort("nrtm3", ""),
			Dumps:       parsedList(t, "dump", nil, parseURL),
			DumpSerial:  parsed(t, "dump_serial", nil, optional(parseURL)),
			NRTM4:       parsed(t, "nrtm4", nil, optional(mirror.ParseInsecureURL)), // Check has the stricter rule
			Classes:     parsedList(t, "classes", nil, mirroredClass),
			Poll:        t.duration("poll", 0),
			Timeout:     t.duration("download_timeout", 0),
			MaxDownload: int64(min(t.number("max_download_mib"), maxFileMiB)) << 20,
			MaxUnpacked: int64(min(t.number("max_unpacked_mib"), maxFileMiB)) << 20,

			AllowInsecure:    allowInsecure,
			MaxShrinkPercent: t.number("max_shrink_percent"),
		},
		KeyFile: t.filePath("nrtm4_key"),
	}

	key, err := m.Check()
	switch {
	case err != nil:
		t.fail(key, "%v", err)
	case s.Authoritative && m.Protocol() != "":
		t.fail("authoritative",
			"a source that takes submissions cannot also be a mirror: remove this or %s", m.Protocol())
	case m.NRTM4 != nil && m.KeyFile == "":
		t.fail("nrtm4", "it needs nrtm4_key, the file with the upstream's public key")
	case m.NRTM4 == nil && m.KeyFile != "":
		t.fail("nrtm4_key", "it needs nrtm4")
	}
	if s.Authoritative && len(m.Classes) > 0 {
		c.limitClasses(s.Name, m.Classes)
		m.Classes = nil // an import keeps everything: the dump may be the only copy of the other classes
	}
	c.Mirrors = append(c.Mirrors, m)
}

// urlParser reads a URL, and checks that its kind is allowed.
type urlParser func(string) (*url.URL, error)

// optional makes a parser take "" for no URL.
func optional(parse urlParser) urlParser {
	return func(text string) (*url.URL, error) {
		if text == "" {
			return nil, nil
		}
		return parse(text)
	}
}

// mirroredClass refuses a misspelling, which would silently leave a class out.
func mirroredClass(text string) (schema.Class, error) {
	class := schema.Class(strings.ToLower(text))
	// Other registries have these classes, which our schema lacks.
	foreign := []schema.Class{"dictionary", "poem", "poetic-form"}
	if !slices.Contains(schema.Classes(), class) && !slices.Contains(foreign, class) {
		return "", fmt.Errorf("%q is not a class", text)
	}
	return class, nil
}

// ClassFilter returns the classes that an import into the source keeps.
func (c *Config) ClassFilter(source value.Source) []schema.Class {
	for _, m := range c.Mirrors {
		if m.Source == source {
			return m.ClassFilter()
		}
	}
	return nil
}
