package main

import (
	"fmt"
	"io"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/schema/value"
)

type checkCommand struct {
	dirFlag
}

func (checkCommand) Help() string {
	return example("Verifies the file, and the objects, indexes, references, journal and history against each other. "+
		"A server may be running. The exit status is 1 if there is a fault; warnings do not count.",
		"routebook check --dir /var/lib/routebook")
}

func (c checkCommand) Run(e *env) error {
	return c.with(e, registry.Beside, func(_ *configfile.Config, reg *registry.Registry) error {
		verdict, err := reg.Check(e.ctx)
		printFindings(e.stdout, verdict)
		if err != nil {
			return fmt.Errorf("the check did not finish: %w", err)
		}
		printTotals(e.stdout, verdict)
		if verdict.Faults > 0 {
			return exitError{status: exitFailed}
		}
		return nil
	})
}

func printFindings(w io.Writer, v registry.Verdict) {
	for _, f := range v.Findings {
		severity := "error"
		if f.Warning {
			severity = "warning"
		}
		place := "database"
		if f.Source != "" {
			place = string(f.Source)
		}
		line := fmt.Sprintf("%s: %s: %s: %s", place, severity, f.Part, f.Text)
		fmt.Fprintln(w, value.Printable(line))
	}
	if rest := v.Faults + v.Warnings - int64(len(v.Findings)); rest > 0 {
		fmt.Fprintf(w, "... and %d more of the same kinds.\n", rest)
	}
}

func printTotals(w io.Writer, v registry.Verdict) {
	word := "OK"
	if v.Faults > 0 {
		word = "DAMAGED"
	}
	fmt.Fprintf(w, "%s: errors %d, warnings %d; read sources %d, objects %d, journal entries %d, old versions %d.\n",
		word, v.Faults, v.Warnings, v.Sources, v.Objects, v.Entries, v.Versions)
}
