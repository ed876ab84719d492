package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"routebook/registry"
	"routebook/schema"
)

type lintCommand struct {
	Files []string `arg:"" name:"file" help:"RPSL files, plain or gzip; - is standard input."`
}

func (lintCommand) Help() string {
	return example("Applies every check that needs no other object, "+
		"and prints FILE:LINE: error or warning for each finding. The status is 1 if there is an error.",
		"routebook lint objects/*.rpsl")
}

func (c lintCommand) Run(e *env) error {
	var (
		unreadable []error
		failed     bool
	)
	for _, name := range c.Files {
		err := e.withInput(name, func(r io.Reader) error {
			return registry.Lint(r, func(p schema.Problem) {
				if p.Severity == schema.Error {
					failed = true
				}
				printProblem(e.stdout, name, p)
			})
		})
		if _, namesTheFile := errors.AsType[*fs.PathError](err); namesTheFile {
			unreadable = append(unreadable, err)
		} else if err != nil {
			unreadable = append(unreadable, fmt.Errorf("%s: %w", name, err))
		}
	}
	if failed || len(unreadable) > 0 {
		return exitError{status: exitFailed, err: errors.Join(unreadable...)}
	}
	return nil
}

func printProblem(w io.Writer, file string, p schema.Problem) {
	text := p.Text
	if p.Cause != "" {
		text += ": " + p.Cause
	}
	fmt.Fprintf(w, "%s:%d: %s: %s\n", file, p.Line, p.Severity, strings.ReplaceAll(text, "\n", " "))
}
