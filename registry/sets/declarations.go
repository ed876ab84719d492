package sets

import (
	"slices"

	"routebook/schema/value"
)

// prunes reports whether verification takes the AS out: it has member-of-as-set objects
// that count, and none of those names the root (that draft's sections 4.2, 4.4 and 4.5).
func (g *graph) prunes(asn value.ASN) bool { return g.verify && g.prunesFrom(g.root().name, asn) }

// prunesFrom is prunes for the as-set of any name.
func (s selection) prunesFrom(root setName, asn value.ASN) bool {
	anyCounts := false
	for _, src := range s.sources {
		names, declares := src.declaredSets.get(asn)
		if !declares || s.isSetAside(src, asn) {
			continue
		}
		if slices.Contains(names, root) {
			return false
		}
		anyCounts = true
	}
	return anyCounts
}

// isSetAside reports whether a source's declaration for an AS may be a stranger's. Anybody can create
// the aut-num in a source that does not check holders, while the holder keeps the real one elsewhere.
func (s selection) isSetAside(src *source, asn value.ASN) bool {
	return slices.Contains(s.unchecked, src.name) && len(s.sourcesWithoutDeclaration(asn)) > 0
}

// sourcesWithoutDeclaration returns the selected sources that have the aut-num, but no declaration for it.
func (s selection) sourcesWithoutDeclaration(asn value.ASN) []value.Source {
	var names []value.Source
	for _, src := range s.sources {
		_, hasAutNum := src.autNums.get(asn)
		_, declares := src.declaredSets.get(asn)
		if hasAutNum && !declares {
			names = append(names, src.name)
		}
	}
	return names
}

// declaration is the member-of-as-set object of an AS in one source.
type declaration struct {
	source value.Source
	names  []setName
}

// declarationsOf returns those of an AS in the selected sources, in order of precedence.
func (s selection) declarationsOf(asn value.ASN) (counted, setAside []declaration) {
	for _, src := range s.sources {
		names, declares := src.declaredSets.get(asn)
		switch {
		case !declares:
		case s.isSetAside(src, asn):
			setAside = append(setAside, declaration{source: src.name, names: names})
		default:
			counted = append(counted, declaration{source: src.name, names: names})
		}
	}
	return counted, setAside
}

// declaredBy returns the distinct sets that the declarations name, in order. It is never nil.
func declaredBy(declarations ...declaration) []value.SetName {
	names := []value.SetName{}
	for _, d := range declarations {
		for _, name := range d.names {
			names = append(names, name.Value())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// pruning tells what the declarations that pruned an AS say.
func (g *graph) pruning(asn value.ASN) Pruning {
	counted, _ := g.declarationsOf(asn)
	p := Pruning{Member: asn.String(), Declared: declaredBy(counted...)}
	for _, d := range counted {
		p.Sources = append(p.Sources, d.source)
	}
	return p
}

// setAsideFor lists the declarations for the ASes that verification did not count. It is never nil.
func (s selection) setAsideFor(asns []value.ASN) []SetAside {
	found := []SetAside{}
	for _, asn := range asns {
		_, setAside := s.declarationsOf(asn)
		for _, d := range setAside {
			found = append(found, SetAside{
				Member:   asn.String(),
				Source:   d.source,
				Declared: declaredBy(d),
				Without:  s.sourcesWithoutDeclaration(asn),
			})
		}
	}
	return found
}

// disagreementsOn lists the ASes whose declarations that count differ on the
// root (the draft's section 4.5, item 3). It is never nil.
func (g *graph) disagreementsOn(asns []value.ASN) []Disagreement {
	found := []Disagreement{}
	for _, asn := range asns {
		var naming, omitting []value.Source
		counted, _ := g.declarationsOf(asn)
		for _, d := range counted {
			if slices.Contains(d.names, g.root().name) {
				naming = append(naming, d.source)
			} else {
				omitting = append(omitting, d.source)
			}
		}
		if len(naming) > 0 && len(omitting) > 0 {
			found = append(found, Disagreement{Member: asn.String(), Naming: naming, Omitting: omitting})
		}
	}
	return found
}

// verifiedASNs returns the ASes that verification looked at, whether it kept them or not, in order.
func (r *resolution) verifiedASNs() []value.ASN {
	if !r.verify {
		return nil
	}
	return sortDistinct(slices.Concat(r.asns, r.pruned))
}

func (r *resolution) reportPruned(opt Options) {
	if opt.OnPruned != nil && len(r.pruned) > 0 {
		opt.OnPruned(r.ref(rootNode), r.pruned)
	}
}
