package main

import (
	"fmt"
	"strings"

	"routebook/registry/sets"
)

// maxIndent keeps the text of a very deep tree in proportion to its sets.
const maxIndent = 40

// explanationText is what "expand --explain" prints.
func explanationText(x sets.Explanation) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s\n", x.Class, x.Set)
	fmt.Fprintf(&b, "  sources:  %s\n", join(x.Sources, ", "))
	fmt.Fprintf(&b, "  verified: %t\n", x.Verified)
	fmt.Fprintf(&b, "  ASes:     %d\n", x.Counts.ASNs)
	fmt.Fprintf(&b, "  IPv4:     %d\n", x.Counts.IPv4)
	fmt.Fprintf(&b, "  IPv6:     %d\n", x.Counts.IPv6)
	fmt.Fprintf(&b, "  sets:     %d\n", x.Counts.Sets)
	fmt.Fprintf(&b, "  depth:    %d\n", x.Counts.Depth)
	writeTree(&b, x)
	writeFindings(&b, x)
	writeSection(&b, "Members", x.Members, func(member string) string { return member })
	return b.String()
}

func writeTree(b *strings.Builder, x sets.Explanation) {
	b.WriteString("\nTree:\n")
	for _, node := range x.Tree {
		depth := min(max(node.Depth, 0), maxIndent)
		indent := strings.Repeat("  ", 1+depth)
		fmt.Fprintf(b, "%s%s (ASes: %d", indent, node.Ref, node.ASNs)
		if node.Prefixes > 0 {
			fmt.Fprintf(b, ", ranges: %d", node.Prefixes)
		}
		b.WriteString(")\n")
		for _, link := range node.Links {
			if link.State != sets.LinkExpanded {
				fmt.Fprintf(b, "%s  %s [%s]\n", indent, link.Member, link.State)
			}
		}
	}
}

func writeFindings(b *strings.Builder, x sets.Explanation) {
	writeSection(b, "Excluded", x.Excluded, func(e sets.Exclusion) string {
		text := fmt.Sprintf("%s in %s, by %s", e.Member, join(e.In, ", "), join(e.By, ", "))
		if e.Present {
			text += "; another branch brings it in"
		}
		return text
	})
	writeSection(b, "Unused exclusions", x.UnusedExclusions, func(member string) string { return member })
	writeSection(b, "Pruned", x.Pruned, func(p sets.Pruning) string {
		return fmt.Sprintf("%s names only %s in its member-of-as-set (%s)",
			p.Member, join(p.Declared, ", "), join(p.Sources, ", "))
	})
	writeSection(b, "Set aside", x.SetAside, setAsideText)
	writeSection(b, "Sources that disagree", x.Disagreements, func(d sets.Disagreement) string {
		return fmt.Sprintf("%s names this set in %s, but not in %s",
			d.Member, join(d.Naming, ", "), join(d.Omitting, ", "))
	})
	writeSection(b, "Missing", x.Missing, func(m sets.Missing) string {
		line := m.Member + ", named by " + join(m.In, ", ")
		if m.Hidden != "" {
			line += ". " + m.Hidden
		}
		return line
	})
	writeSection(b, "Ambiguous", x.Ambiguous, func(a sets.Ambiguity) string {
		return fmt.Sprintf("%s is taken from %s, and is also in %s", a.Used.Name, a.Used.Source, join(a.Others, ", "))
	})
	writeSection(b, "Loops", x.Loops, func(l sets.Loop) string {
		return join(l.Path, " -> ")
	})
	writeSection(b, "Unreadable", x.Unreadable, unreadableText)
}

func setAsideText(d sets.SetAside) string {
	return fmt.Sprintf("%s names %s in %s, which does not check holders; its aut-num has no member-of-as-set in %s",
		d.Member, join(d.Declared, ", "), d.Source, join(d.Without, ", "))
}

func unreadableText(u sets.Unreadable) string { return fmt.Sprintf("%q in %s", u.Text, u.In) }

// writeSection writes a title and a line for each item, or nothing if there are no items.
func writeSection[T any](b *strings.Builder, title string, items []T, line func(T) string) {
	if len(items) > 0 {
		fmt.Fprintf(b, "\n%s:\n", title)
	}
	for _, item := range items {
		fmt.Fprintf(b, "  %s\n", line(item))
	}
}

func join[T any](items []T, separator string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = fmt.Sprint(item)
	}
	return strings.Join(words, separator)
}

// reasonText is what "expand --why" prints.
func reasonText(r sets.Reason) string {
	var b strings.Builder
	fmt.Fprintln(&b, r.Text)
	for _, step := range r.Path {
		verb := "lists"
		if step.Joined {
			verb = "admits"
		}
		mark := ""
		if step.Excluded {
			mark = " [excluded]"
		}
		fmt.Fprintf(&b, "  %s %s %s%s\n", step.Set, verb, step.Member, mark)
	}
	writeSection(&b, "Set aside", r.SetAside, setAsideText)
	return b.String()
}
