package graphql

import (
	"context"
	"errors"
	"strings"

	"routebook/registry/sets"
	"routebook/schema/value"
)

// The fields in this file are answered from the set index.

// expansion is an ASNPrefixes, an AsSetPrefixes or a SetMembers.
type expansion struct {
	run        *run
	asn        asNumber
	name       string
	rootSource value.Source
	words      string // the prefixes or the members, with spaces between them
}

func (e *expansion) ASN() asNumber        { return e.asn }
func (e *expansion) RpslPk() string       { return e.run.text(e.name) }
func (e *expansion) RootSource() string   { return e.run.text(string(e.rootSource)) }
func (e *expansion) Prefixes() *[]address { return wordList[address](e.run, e.words) }
func (e *expansion) Members() *[]string   { return wordList[string](e.run, e.words) }

// addExpansion appends an entry to a list, within the limits.
func (r *run) addExpansion(list []*expansion, e expansion) ([]*expansion, error) {
	if err := r.step(); err != nil {
		return nil, err
	}
	e.run = r
	return append(list, &e), r.countEntry(len(e.words))
}

type asnPrefixesArgs struct {
	ASNs      []asNumber
	IPVersion *int32
	Sources   *[]string
}

// ASNPrefixes answers as "!g" and "!6" do.
func (*root) ASNPrefixes(ctx context.Context, args asnPrefixesArgs) *[]*expansion {
	r := runOf(ctx)
	return resolveList(r, func() (list []*expansion, err error) {
		family, err := familyOf(args.IPVersion)
		if err != nil {
			return nil, err
		}
		sources, err := r.selectSources(args.Sources)
		if err != nil {
			return nil, err
		}
		for _, asn := range args.ASNs {
			prefixes := r.index.AppendRoutes(nil, value.ASN(asn), family, sources)
			if list, err = r.addExpansion(list, expansion{asn: asn, words: string(prefixes)}); err != nil {
				return nil, err
			}
		}
		return list, nil
	})
}

func familyOf(ipVersion *int32) (value.Family, error) {
	switch {
	case ipVersion == nil:
		return value.AnyFamily, nil
	case *ipVersion == 4:
		return value.IPv4, nil
	case *ipVersion == 6:
		return value.IPv6, nil
	default:
		return 0, invalid("ipVersion must be 4 or 6, not %d.", *ipVersion)
	}
}

// setArgs are the arguments of asSetPrefixes and recursiveSetMembers.
type setArgs struct {
	SetNames    []string
	Sources     *[]string
	ExcludeSets *[]string
	SQLTrace    *bool // ignored

	IPVersion *int32 // only of asSetPrefixes
	Depth     *int32 // only of recursiveSetMembers
}

// setQuery is a set that a client has named, with the options for it.
type setQuery struct {
	name    string
	isSet   bool // false if the name cannot be a set's. That is no error: IRR Explorer asks about prefixes too
	root    sets.Ref
	options sets.Options
}

// setQueries returns a query for each set name, in order and once each.
func (r *run) setQueries(args setArgs) ([]setQuery, error) {
	options, err := r.setOptions(args)
	if err != nil {
		return nil, err
	}
	var selection []value.Source
	if len(listOf(args.Sources)) > 0 {
		selection = options.Sources
	}

	var queries []setQuery
	seen := map[string]bool{}
	for _, name := range args.SetNames {
		name = value.Upper(strings.TrimSpace(name))
		if seen[name] {
			continue
		}
		seen[name] = true

		asked, errName := sets.ParseRef(name)
		q := setQuery{name: name, isSet: errName == nil}
		q.root, q.options = r.Registry.ScopeSet(asked, options, selection)
		if err := r.requireLoaded(q.options.Sources); err != nil {
			return nil, err
		}
		queries = append(queries, q)
	}
	return queries, nil
}

func (r *run) setOptions(args setArgs) (sets.Options, error) {
	options := r.Registry.SetOptions()
	for _, name := range listOf(args.ExcludeSets) {
		// Passing over a name would let into the answer what the client means to keep out.
		skipped, err := value.LooseSetName(strings.TrimSpace(name))
		if err != nil {
			return options, invalid("excludeSets takes names such as AS-EXAMPLE, not %s.", value.Quote(name))
		}
		options.Skip = append(options.Skip, skipped)
	}
	var err error
	options.Sources, err = r.selectSources(args.Sources)
	return options, err
}

// ASSetPrefixes answers as "!a" does. As in IRRd, a name that is no as-set gets an entry without prefixes.
func (*root) ASSetPrefixes(ctx context.Context, args setArgs) *[]*expansion {
	r := runOf(ctx)
	return resolveList(r, func() (list []*expansion, err error) {
		family, err := familyOf(args.IPVersion)
		if err != nil {
			return nil, err
		}
		queries, err := r.setQueries(args)
		if err != nil {
			return nil, err
		}
		for _, q := range queries {
			var prefixes []byte
			if q.isSet {
				prefixes, err = r.index.AppendPrefixes(nil, q.root, family, q.options)
			}
			if err != nil && !errors.Is(err, sets.ErrNoSet) {
				return nil, err
			}
			if list, err = r.addExpansion(list, expansion{name: q.name, words: string(prefixes)}); err != nil {
				return nil, err
			}
		}
		return list, nil
	})
}

// RecursiveSetMembers gives an entry for each source that has a set. They are in
// order of precedence, because wanda reads only the first.
func (*root) RecursiveSetMembers(ctx context.Context, args setArgs) *[]*expansion {
	r := runOf(ctx)
	return resolveList(r, func() (list []*expansion, err error) {
		depth := 0
		if args.Depth != nil {
			depth = int(*args.Depth)
		}
		if depth < 0 {
			return nil, invalid("depth cannot be negative. 0 means no limit.")
		}
		queries, err := r.setQueries(args)
		if err != nil {
			return nil, err
		}
		for _, q := range queries {
			if list, err = r.addMembers(list, q, depth); err != nil {
				return nil, err
			}
		}
		return list, nil
	})
}

func (r *run) addMembers(list []*expansion, q setQuery, depth int) ([]*expansion, error) {
	if !q.isSet {
		return list, nil
	}
	rootSources := q.options.RootSources
	if len(rootSources) == 0 {
		rootSources = q.options.Sources
	}
	for _, source := range rootSources {
		q.options.RootSources = []value.Source{source}
		members, err := r.index.AppendToDepth(nil, q.root, depth, q.options)
		if errors.Is(err, sets.ErrNoSet) {
			continue
		}
		if err != nil {
			return nil, err
		}
		list, err = r.addExpansion(list, expansion{name: q.name, rootSource: source, words: string(members)})
		if err != nil {
			return nil, err
		}
	}
	return list, nil
}
