package main

import (
	"fmt"
	"net/url"
	"strings"
	"time"

	"routebook/registry/web"
)

// pastFlags are the flags of "expand" that look back, and the one that goes with them.
type pastFlags struct {
	At       string `help:"Print the members at 2026-01-05T09:30:00Z, say, or 7d ago." placeholder:"TIME" xor:"view"`
	Since    string `help:"Print what has entered and left since a time, and why." placeholder:"TIME" xor:"view"`
	Prefixes bool   `help:"Print an as-set's prefixes in place of its ASes, or with --since as well as them."`
}

// addTo adds the parameters that the flags stand for.
func (f pastFlags) addTo(query url.Values) error {
	if f.Prefixes {
		query.Set("prefixes", "true")
	}
	for name, text := range map[string]string{"at": f.At, "since": f.Since} {
		if text == "" {
			continue
		}
		moment, err := parseMoment("--"+name, text)
		if err != nil {
			return err
		}
		query.Set(name, moment.UTC().Format(time.RFC3339))
	}
	return nil
}

// changesText has a line for each member or prefix that entered or left, and then comments on the causes.
func changesText(c web.Changes) string {
	var b strings.Builder
	list := func(sign string, items []string) {
		for _, item := range items {
			fmt.Fprintf(&b, "%s %s\n", sign, item)
		}
	}
	list("+", c.Added)
	list("-", c.Removed)
	list("+", c.PrefixesAdded)
	list("-", c.PrefixesRemoved)

	for _, cause := range c.Causes {
		fmt.Fprintf(&b, "# cause: %s %s serial %d: [%s] %s\n",
			cause.Time.Format(time.RFC3339), cause.Source, cause.Serial, cause.Class, cause.Key)
	}
	if c.Incomplete {
		b.WriteString("# The causes are incomplete: the search stopped at its bound, so older ones are missing.\n")
	}
	for _, source := range c.Withheld {
		fmt.Fprintf(&b, "# Causes in %s are left out, because you may not read its journal.\n", source)
	}
	return b.String()
}
