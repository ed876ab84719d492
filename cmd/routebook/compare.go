package main

import (
	"errors"
	"fmt"
	"net"
	"net/http"

	"routebook/cmd/routebook/internal/compare"
)

type compareCommand struct {
	urlFlag
	Sample *int   `help:"Compare only so many sets and origins, chosen at random." placeholder:"N"`
	Other  string `arg:"" help:"The other server's whois service." placeholder:"HOST:PORT"`
}

func (compareCommand) Help() string {
	return example("Asks both servers for the members and prefixes of every set, and the prefixes of every origin, "+
		"that routebook holds in its default sources. Prints each difference with its likely cause. "+
		"The status is 1 if there is any, or if the comparison could not be finished.",
		"routebook compare irrd.example.net:43 --sample 1000")
}

func (c compareCommand) Run(e *env) error {
	opts, err := c.options(e)
	if err != nil {
		return err
	}
	summary, err := compare.Run(e.ctx, opts, e.stdout)
	if err != nil {
		return fmt.Errorf("the comparison is incomplete: %w", err)
	}
	fmt.Fprintf(e.stdout, "Compared %d set(s) and %d origin(s): %d of %d answers differ.\n",
		summary.Sets, summary.Origins, summary.Differences, summary.Queries)
	if summary.Differences > 0 {
		return exitError{status: exitFailed}
	}
	return nil
}

func (c compareCommand) options(e *env) (compare.Options, error) {
	opts := compare.Options{Other: c.Other, URL: c.URL}
	if _, _, err := net.SplitHostPort(c.Other); err != nil {
		return opts, usageError(fmt.Errorf(`%q is not a host and port such as "irrd.example.net:43"`, c.Other))
	}
	if c.Sample != nil {
		opts.Sample = *c.Sample
		if opts.Sample < 1 {
			return opts, usageError(errors.New("--sample must be at least 1"))
		}
	}
	_, err := c.newRequest(e, http.MethodGet, "/", nil) // which checks --url
	return opts, err
}
