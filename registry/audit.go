package registry

import (
	"slices"
	"strings"

	"routebook/registry/internal/store"
)

func (x *run) auditRecord() store.AuditRecord {
	var used, lines []string
	seen := map[consent]bool{}
	for _, it := range x.items {
		lines = append(lines, it.plan.headline()+" ("+string(it.plan.Source)+")")
		for _, c := range it.plan.consents {
			if !seen[c] {
				seen[c] = true
				used = append(used, c.String())
			}
		}
	}
	slices.Sort(used)
	return store.AuditRecord{
		At: x.now, Channel: string(x.from.Channel), Client: x.from.String(), Keywords: x.keywords.String(),
		Credentials: strings.Join(used, ", "), Outcome: string(x.report.Outcome), Objects: strings.Join(lines, "\n"),
	}
}
