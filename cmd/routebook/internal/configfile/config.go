// Package configfile reads routebook.toml into the settings of each part of the server.
// It reports all of a file's faults at once, each with its line.
package configfile

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"routebook/auth"
	"routebook/registry"
	"routebook/registry/watch"
	"routebook/schema/value"
)

// Name is the file's name in a registry's directory.
const Name = "routebook.toml"

// Config is routebook.toml. The file that init writes documents each key.
type Config struct {
	Registry registry.Config

	HTTP  HTTP
	Whois Whois
	Mail  Mail

	Publish Publish
	Metrics Metrics
	Mirrors []Mirror
	Watches []watch.Config

	LogLevel slog.Level
	LogJSON  bool
}

// Load reads the config of the registry in dir.
func Load(dir string) (*Config, error) {
	path := filepath.Join(dir, Name)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf(
			`there is no registry in %s: create one with "routebook init", or name another with --dir`, dir)
	}
	if err != nil {
		return nil, err
	}
	root, err := parseTOML(path, text)
	if err != nil {
		return nil, err
	}

	c := &Config{Registry: registry.Config{Dir: dir}}
	c.readAuth(root.section("auth"))
	c.Registry.Operators = readOperators(root.sections("operator"))
	c.readSets(root.section("sets"))
	c.Registry.RPKI = readRPKI(root.section("rpki"))
	c.Registry.Scope = readScope(root.section("scope"))
	c.readNRTM(root.section("nrtm"))
	c.readLog(root.section("log"))
	c.Registry.AuditRetention = root.section("audit").duration("retention", 3650*24*time.Hour)

	c.HTTP = readHTTP(root.section("http"))
	c.Whois = readWhois(root.section("whois"))
	c.Metrics = readMetrics(root.section("metrics"))
	c.Mail = readMail(root.section("mail"))

	sources := root.sections("source")
	for _, t := range sources {
		c.readSource(t)
	}
	if len(sources) == 0 {
		root.fail("source", "at least one [[source]] with a name is needed")
	}
	c.requireDefaultSource(sources)
	c.readAliases(root.section("aliases"))
	for _, t := range root.sections("watch") {
		c.readWatch(t)
	}
	return c, root.finish()
}

func (c *Config) readAuth(t *table) {
	r := &c.Registry
	r.OverrideHash = parsed(t, "override_hash", value.Auth{}, parseOverrideHash)
	r.OverrideFrom = t.networks("override_from")
	r.Signatures = auth.Policy{
		MaxAge:        t.duration("signature_max_age", 24*time.Hour),
		AllowSHA1:     t.flag("allow_sha1", false),
		AllowWeakKeys: t.flag("allow_weak_keys", false),
	}
	r.AllowCryptPW = t.flag("allow_crypt_pw", false)
	r.Guesses = registry.GuessLimit{
		Burst:    t.number("guess_burst"),
		Interval: t.duration("guess_interval", 0),
		Local:    t.flag("limit_local", false),
	}
}

// parseOverrideHash takes a bare hash, or the whole line that "routebook passwd" prints.
func parseOverrideHash(text string) (value.Auth, error) {
	lastWord := text[strings.LastIndexByte(text, ' ')+1:]
	hash := value.Auth{Scheme: value.BcryptPW, Hash: lastWord}
	if strings.HasPrefix(lastWord, "$1$") {
		hash.Scheme = value.MD5PW
	}
	if text != "" && auth.Work(hash) == 0 {
		return hash, errors.New(`this is not a bcrypt or MD5-crypt hash; "routebook passwd" makes one`)
	}
	return hash, nil
}

func (c *Config) readSets(t *table) {
	r := &c.Registry
	r.RequireSrcMembers = choice(t, "require_src_members",
		registry.SrcMembersWarn, registry.SrcMembersNew, registry.SrcMembersAlways)
	r.RequireHierarchicalNames = t.flag("require_hierarchical_names", false)
	r.VerifyMembership = t.flag("verify_membership", false)
}

func (c *Config) readLog(t *table) {
	levels := map[string]slog.Level{
		"debug": slog.LevelDebug,
		"info":  slog.LevelInfo,
		"warn":  slog.LevelWarn,
		"error": slog.LevelError,
	}
	name := choice(t, "level", "info", "debug", "warn", "error")
	c.LogLevel = levels[name]
	c.LogJSON = choice(t, "format", "text", "json") == "json"
}

func (c *Config) readSource(t *table) {
	if _, given := t.values["name"]; !given {
		t.fail("name", "each source needs one")
	}
	s := registry.Source{
		Name:          parsed(t, "name", "", value.ParseSource),
		Authoritative: t.flag("authoritative", false),
		IgnoreRPKI:    !t.flag("rpki", true),
		FromROAs:      t.flag("roas", false),
		OnlyWhenNamed: !t.flag("default", true),
	}
	readHierarchy(t, &s)
	if s.Name != "" && c.hasSource(s.Name) {
		t.fail("name", "there is already a source called %s", s.Name)
	}
	isLax := s.Authoritative && s.Hierarchy != auth.Strict && s.Hierarchy != auth.NoOrigin
	s.UncheckedHolders = !t.flag("checks_holders", !isLax)
	if isLax && !s.UncheckedHolders {
		t.fail("checks_holders", "under the hierarchy %q anybody can create an aut-num", s.Hierarchy)
	}
	c.readRegistryMaintainers(t, s)
	c.readHiding(t, &s)
	c.Publish.readSource(t, s)
	c.readMirror(t, s)
	c.checkROASource(t, s)
	c.Registry.Sources = append(c.Registry.Sources, s)
}
