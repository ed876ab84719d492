package main

import (
	"net/url"
	"strings"

	"routebook/registry/sets"
)

// listContainers runs "expand --containing".
func (c expandCommand) listContainers(e *env, query url.Values) error {
	member, err := sets.ParseSubject(c.Set)
	if err != nil {
		return usageError(err)
	}
	return fetchSet(e, c, "/v1/containing/"+url.PathEscape(member.String())+"?"+query.Encode(), containersText)
}

// containersText writes one set a line, with the words "direct" and "pruned" where they apply.
func containersText(c sets.Containment) string {
	var b strings.Builder
	for _, set := range c.Sets {
		b.WriteString(set.String())
		if set.Direct {
			b.WriteString(" direct")
		}
		if set.Pruned {
			b.WriteString(" pruned")
		}
		b.WriteString("\n")
	}
	return b.String()
}
