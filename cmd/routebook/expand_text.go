package main

import (
	"fmt"
	"strings"

	"routebook/registry/sets"
)

// maxIndent keeps the text of a very deep tree in proportion to its sets.
const maxIndent = 40

func explanationText(x sets.Explanation) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s\n  sources:  %s\n  verified: %t\n  ASes:     %d\n  IPv4:     %d\n  IPv6:     %d\n  sets:     %d\n  depth:    %d\n\nTree:\n",
		x.Class, x.Set, listed(x.Sources, ", "), x.Verified, x.Counts.ASNs, x.Counts.IPv4, x.Counts.IPv6, x.Counts.Sets, x.Counts.Depth)
	for _, n := range x.Tree {
		indent := strings.Repeat("  ", 1+min(max(n.Depth, 0), maxIndent))
		fmt.Fprintf(&b, "%s%s (ASes: %d", indent, n.Ref, n.ASNs)
		if n.Prefixes > 0 {
			fmt.Fprintf(&b, ", ranges: %d", n.Prefixes)
		}
		b.WriteString(")\n")
		for _, link := range n.Links {
			if link.State != sets.LinkExpanded {
				fmt.Fprintf(&b, "%s  %s [%s]\n", indent, link.Member, link.State)
			}
		}
	}
	findings(&b, "Excluded", x.Excluded, func(e sets.Exclusion) string {
		text := fmt.Sprintf("%s in %s, by %s", e.Member, listed(e.In, ", "), listed(e.By, ", "))
		if e.Present {
			text += "; another branch brings it in"
		}
		return text
	})
	findings(&b, "Pruned", x.Pruned, func(p sets.Pruning) string {
		return fmt.Sprintf("%s names only %s in its member-of-as-set (%s)", p.Member, listed(p.Declared, ", "), listed(p.Sources, ", "))
	})
	findings(&b, "Missing", x.Missing, func(m sets.Missing) string { return m.Member + ", named by " + listed(m.In, ", ") })
	findings(&b, "Ambiguous", x.Ambiguous, func(a sets.Ambiguity) string {
		return fmt.Sprintf("%s is taken from %s, and is also in %s", a.Used.Name, a.Used.Source, listed(a.Others, ", "))
	})
	findings(&b, "Loops", x.Loops, func(l sets.Loop) string { return listed(l.Path, " -> ") })
	findings(&b, "Unreadable", x.Unreadable, func(u sets.Unreadable) string { return fmt.Sprintf("%q in %s", u.Text, u.In) })
	findings(&b, "Members", x.Members, func(m string) string { return m })
	return b.String()
}

func findings[T any](b *strings.Builder, title string, items []T, line func(T) string) {
	if len(items) > 0 {
		fmt.Fprintf(b, "\n%s:\n", title)
	}
	for _, item := range items {
		fmt.Fprintf(b, "  %s\n", line(item))
	}
}

func listed[T any](items []T, separator string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = fmt.Sprint(item)
	}
	return strings.Join(words, separator)
}

func reasonText(r sets.Reason) string {
	var b strings.Builder
	fmt.Fprintln(&b, r.Text)
	for _, step := range r.Path {
		verb, mark := "lists", ""
		if step.Joined {
			verb = "admits"
		}
		if step.Excluded {
			mark = " [excluded]"
		}
		fmt.Fprintf(&b, "  %s %s %s%s\n", step.Set, verb, step.Member, mark)
	}
	return b.String()
}
