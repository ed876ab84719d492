package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/registry/hygiene"
	"routebook/schema/value"
)

type reportCommand struct {
	dirFlag
	Source string `required:"" help:"The source to report on." placeholder:"NAME"`
	JSON   bool   `help:"Print each finding as a JSON object."`
}

func (reportCommand) Help() string {
	return example("Prints one finding a line: stale, foreign and conflicting routes, "+
		"maintainers that are locked out, keys about to expire, sets with faults, and unused objects. "+
		"The server may be running. The exit status is 0 whatever is found.",
		"routebook report --source EXAMPLE | grep ^locked-out")
}

func (c reportCommand) Run(e *env) error {
	return c.with(e, registry.Beside, func(_ *configfile.Config, reg *registry.Registry) error {
		report, err := hygiene.Examine(e.ctx, reg, c.Source)
		if err != nil {
			return err
		}
		out := bufio.NewWriter(e.stdout)
		for finding := range report.All() {
			if err := e.ctx.Err(); err != nil {
				return err
			}
			if finding.Kind == hygiene.Incomplete {
				// Whoever filters the output for one kind must hear of this too.
				fmt.Fprintln(e.stderr, "warning: the report is incomplete.", value.Printable(finding.Text))
			}
			if err := c.print(out, finding); err != nil {
				return err
			}
		}
		return out.Flush()
	})
}

func (c reportCommand) print(w io.Writer, f hygiene.Finding) error {
	if c.JSON {
		return json.NewEncoder(w).Encode(f)
	}
	line := fmt.Sprintf("%s: [%s] %s: %s", f.Kind, f.Class, f.Key, f.Text)
	if f.Kind == hygiene.Incomplete {
		line = fmt.Sprintf("%s: %s", f.Kind, f.Text)
	}
	_, err := fmt.Fprintln(w, value.Printable(line))
	return err
}
