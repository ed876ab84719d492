// Package fromirrd turns IRRd's irrd.yaml into routebook.toml and its key files.
//
// It passes over no setting in silence. Reading a setting marks it, and each one that
// is unmarked at the end gets a note. Where routebook cannot do just what IRRd did,
// the conversion takes the stricter choice, and says so.
package fromirrd

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"routebook/cmd/routebook/internal/configfile"
)

// Result is a converted config.
type Result struct {
	// Report lists what the operator must know. It also ends the config, as comments.
	Report string

	files []file
}

// file is one file of the registry's directory.
type file struct{ name, text string }

// conversion is the state of one call of Convert.
type conversion struct {
	root    *setting // the irrd section
	sources []*setting
	aliases map[string][]string
	out     tomlWriter
	files   []file
}

// Convert reads the text of an irrd.yaml, which is called name. It reports all of its faults at once.
func Convert(name string, text []byte) (*Result, error) {
	top, err := parse(name, text)
	if err != nil {
		return nil, err
	}
	c := &conversion{root: top.get("irrd")}
	if !c.root.isSet() {
		return nil, fmt.Errorf(`%s is no config of IRRd: it has no section "irrd"`, name)
	}
	c.root.path = "" // IRRd's manual names the settings without it
	c.sources = c.root.get("sources").entries()

	c.convertHTTP()
	c.convertWhois()
	c.convertMail()
	c.convertAuth()
	c.convertSets()
	c.convertRPKI()
	c.convertScope()
	c.convertLog()
	c.convertPublishing()
	c.convertAliases()
	c.convertSources()
	c.root.noteUnread()
	for _, other := range top.entries() {
		if other != c.root {
			other.note(unknown, `it is outside the section "irrd"`)
		}
	}
	if err := top.log.err(); err != nil {
		return nil, err
	}

	report := top.log.report()
	config := header + c.out.String() + "\n" + asComment(report)
	return &Result{Report: report, files: append(c.files, file{configfile.Name, config})}, nil
}

const header = `# Converted from IRRd's settings by "routebook init --from-irrd". What could not be
# converted is listed at the end. Paths are relative to this file. A plain
# "routebook init" in another directory writes a file that explains every key.
`

// Write puts the files into a directory, for their owner alone, and checks that routebook can use them.
// Then it calls finish. It overwrites nothing, and takes its files away again if any step fails.
func (r *Result) Write(dir string, finish func() error) (err error) {
	var written []string
	defer func() {
		if err != nil {
			for _, path := range written {
				err = errors.Join(err, os.Remove(path))
			}
		}
	}()

	for _, f := range r.files {
		path := filepath.Join(dir, f.name)
		out, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
		if err != nil {
			return err
		}
		written = append(written, path)
		_, err = out.WriteString(f.text)
		if err := errors.Join(err, out.Sync(), out.Close()); err != nil {
			return err
		}
	}
	if _, err := configfile.Load(dir); err != nil {
		return fmt.Errorf("routebook cannot use the converted settings, so nothing was written:\n%w", err)
	}
	return finish()
}
