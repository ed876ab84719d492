package main

import (
	"crypto/rand"
	_ "embed" // the config template
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"routebook/auth"
	"routebook/cmd/routebook/internal/configfile"
	"routebook/cmd/routebook/internal/demo"
	"routebook/cmd/routebook/internal/fromirrd"
	"routebook/registry"
	"routebook/schema/value"
)

//go:embed routebook.toml.tmpl
var configTemplate string

type initCommand struct {
	dirFlag
	Source   string `xor:"source" help:"The name of the authoritative source." placeholder:"NAME"`
	Demo     bool   `xor:"demo" help:"Add a small registry to play with."`
	FromIRRd string `name:"from-irrd" xor:"source,demo" help:"Convert IRRd's config instead." placeholder:"FILE"`
}

func (initCommand) Help() string {
	return example("Writes the config, an empty database and the NRTMv4 key, "+
		"and prints a new override password, once. No file is ever overwritten. "+
		"With --from-irrd, the sources, keys and override are those of an irrd.yaml, "+
		"and each setting that has no equivalent is listed.",
		"routebook init --dir /var/lib/routebook --source EXAMPLE")
}

func (c initCommand) Run(e *env) error {
	if c.FromIRRd != "" {
		return c.convert(e)
	}
	if c.Source == "" {
		return usageError(errors.New("give --source NAME, or --from-irrd FILE"))
	}
	source, err := value.ParseSource(c.Source)
	if err != nil {
		return usageError(fmt.Errorf("--source: %w", err))
	}

	if err := c.makeDir(); err != nil {
		return err
	}

	password := auth.Password(strings.ToLower(rand.Text()))
	hash, err := auth.HashPassword(password)
	if err != nil {
		return err
	}
	if err := c.makeDatabase(); err != nil {
		return err
	}
	if err := writeConfig(filepath.Join(c.Dir, configfile.Name), source, hash); err != nil {
		return err
	}
	fmt.Fprintf(e.stdout, "Created the registry %s in %s.\n\n", source, c.Dir)
	fmt.Fprintf(e.stdout, "Override password: %s\n\n", string(password))
	fmt.Fprintln(e.stdout, "Keep it: it is not shown again, and you need it to create the first maintainer.")

	return c.with(e, registry.Loading, func(cfg *configfile.Config, reg *registry.Registry) error {
		if err := c.fill(cfg); err != nil {
			return err
		}
		if c.Demo {
			return addDemo(e, reg, source)
		}
		fmt.Fprintln(e.stdout, `See "The first objects" in docs/hostmaster.md.`)
		return nil
	})
}

// convert creates a registry with the settings of an irrd.yaml.
func (c initCommand) convert(e *env) error {
	text, err := os.ReadFile(c.FromIRRd)
	if err != nil {
		return err
	}
	converted, err := fromirrd.Convert(c.FromIRRd, text)
	if err != nil {
		return err
	}
	if err := c.makeDir(); err != nil {
		return err
	}
	if err := converted.Write(c.Dir, c.makeDatabase); err != nil {
		return err
	}
	fmt.Fprintf(e.stdout, "Created a registry in %s with the settings of %s.\n\n", c.Dir, c.FromIRRd)
	fmt.Fprintf(e.stdout, "%sThis list also ends %s. See docs/migrating.md.\n", converted.Report, configfile.Name)

	cfg, err := configfile.Load(c.Dir)
	if err != nil {
		return err
	}
	return c.fill(cfg)
}

// makeDir creates the directory, which must hold no config.
func (c initCommand) makeDir() error {
	if err := os.MkdirAll(c.Dir, 0o700); err != nil {
		return err
	}
	path := filepath.Join(c.Dir, configfile.Name)
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists: init never overwrites a registry", path)
	}
	return nil
}

func (c initCommand) makeDatabase() error {
	err := registry.Init(c.Dir)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s holds a database: init never overwrites a registry", c.Dir)
	}
	return err
}

func writeConfig(path string, source value.Source, override value.Auth) error {
	f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	fields := struct{ Source, OverrideHash string }{string(source), override.Hash}
	parsed := template.Must(template.New("").Parse(configTemplate))
	err = parsed.Execute(f, fields)
	return errors.Join(err, f.Sync(), f.Close())
}

// fill creates what the directory holds besides the config and the database.
func (c initCommand) fill(cfg *configfile.Config) error {
	if err := cfg.Publish.Keys.Create(); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	// Without a relay, this creates the Maildir.
	_, err := mailTransport(cfg.Mail, c.Dir)
	return err
}

func addDemo(e *env, reg *registry.Registry, source value.Source) error {
	objects, err := demo.Objects(source)
	if err != nil {
		return err
	}
	report, err := reg.Submit(e.ctx, registry.Submission{
		Texts:    []registry.Text{{Body: []byte(objects)}},
		Keywords: registry.Keywords{registry.Atomic},
		From:     registry.Sender{Channel: registry.ByOperator},
	})
	if err != nil {
		return err
	}
	if report.Outcome != registry.OutcomeSuccess {
		return fmt.Errorf("the demo could not be loaded:\n%s", report)
	}
	fmt.Fprintf(e.stdout, "\nAdded %d demo objects. Their passwords are public: \"demo\" for DEMO-MNT,\n"+
		"\"neighbour\" for NEIGHBOUR-MNT and \"registry\" for REGISTRY-MNT.\n", len(report.Results))
	return nil
}
