package effects

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"routebook/registry/internal/wording"
	"routebook/schema"
)

// remarks are the problems of one change.
type remarks []schema.Problem

func (r *remarks) add(p schema.Problem) { *r = append(*r, p) }

// warn adds a warning about the items, unless there are none.
func (r *remarks) warn(text, items string) {
	if items != "" {
		r.add(wording.Warning(text, items))
	}
}

// info is warn for a remark that needs no action.
func (r *remarks) info(text, items string) {
	if items != "" {
		r.add(wording.Info(text, items))
	}
}

// list names the first items, and counts the rest.
func list[T any](items []T) string {
	var words []string
	for _, item := range items[:min(len(items), wording.MaxListed)] {
		words = append(words, fmt.Sprint(item))
	}
	text := strings.Join(words, ", ")
	if more := len(items) - len(words); more > 0 {
		text += " and " + comma(more) + " more"
	}
	return text
}

func comma(n int) string { return humanize.Comma(int64(n)) }

// countMembers writes a number with its unit, as in "1 AS" or "1,200 prefixes".
func countMembers(class schema.Class, n int) string {
	unit := "AS"
	if class == schema.RouteSet {
		unit = "prefix"
	}
	if n != 1 {
		unit += "es"
	}
	return comma(n) + " " + unit
}

// describeLoop leaves out the middle of a long loop.
func describeLoop[Set fmt.Stringer](loop []Set) string {
	names := make([]string, len(loop))
	for i, set := range loop {
		names[i] = set.String()
	}
	if len(names) > wording.MaxListed {
		names = append(names[:wording.MaxListed-2], "...", names[len(names)-1])
	}
	return strings.Join(names, " -> ")
}
