// Package sets resolves as-sets and route-sets over an in-memory index, with
// src-members, excl-members and member-of-as-set, and explains the result.
// docs/sets.md states the rules for users. This comment is about the code.
//
// # The index
//
// An [Index] is a series of snapshots that share all they have in common. A
// change copies only the few small nodes above it, and a query keeps the
// snapshot it began with, so readers take no lock and never delay the writer.
//
//	index.go       Index, its snapshots, and the Builder that loads a whole source
//	source.go      the sets, routes and memberships of one source
//	set.go         one set and its members
//	parse.go       reading a set from its object
//	table.go       the copy-on-write hash table
//	list.go        the copy-on-write sorted list
//	prefix.go      prefixes packed into numbers
//
// # How a set is expanded
//
// The set that a query names is the root. A member is in the result if some path
// leads to it from the root, and no set on that path excludes it.
//
// Step 1 builds a graph. Each set that can be reached from the root becomes a
// node, and each member that names a set becomes an edge. Exclusions play no
// part yet. If the root is an as-set and no node excludes anything, which is the
// usual case, the result is all the ASes of all the nodes, and step 2 is left out.
//
// Step 2 searches the paths, because what a set contributes can depend on the
// way to it. There may be billions of paths, so the search carries three things
// along each, and drops a path that can find nothing new:
//
//   - The range operators on the path, folded into one operator.
//   - The exclusions of sets, called rules, that the path has collected. A rule
//     closes the edges that name its set. A path is dropped where another has
//     already arrived with the same operator and with no rule that this one lacks.
//   - One bit, called a lane, for each group of excluded ASes. A set that excludes
//     the group clears the bit. An AS is in the result if its bit is still set on
//     some path to a set that lists it.
//
// Rules and operators can still force very many visits to one set. Each visit
// after the first is charged to a budget, and when that is spent the query fails
// with a [BudgetError]. It never returns a part of the result.
//
// Step 3 finishes the result. In a route-set each AS is replaced by its routes.
// From an as-set, verification removes the ASes that do not declare the root.
//
//	graph.go       step 1
//	numbering.go   which node stands for which set
//	resolve.go     the three steps in order, and collecting the members
//	search.go      step 2
//	operator.go    folding range operators
//	rules.go       exclusions of sets
//	asgroups.go    exclusions of ASes
//	reach.go       a quick test of whether one node may lead to another
//	budget.go      what the search may spend
//	declarations.go  verification, and which declarations count
//
// # Answers
//
//	options.go     the options and errors of a query
//	query.go       recursive members, and prefixes
//	direct.go      direct members, and the answer for bgpq4
//	routes.go      the routes of a list of ASes
//	order.go       sorting and printing
//
// # Explanations
//
// These run the same expansion, and then report on its graph and its search.
//
//	explain.go     Explain; its types are in explanation.go
//	why.go         Why; its types and its sentence are in reason.go
//	whyset.go      Why, asked about a set
//	excluders.go   which sets kept a member out
//	above.go       the way up: which sets contain a set or an AS
//	containing.go  the same with exclusions obeyed
//	allowance.go   what a question about many sets may spend
//	budgetcheck.go which of those a change would put past the budget
//	faults.go      what is wrong in each set of a source
//	paths.go       shortest paths and loops
//
// # Previews
//
// These compare two snapshots, to tell what some changes would do.
//
//	preview.go             one set before and after
//	review.go              who enters and leaves, for each change
//	review_declaration.go  what a change does to verification
//	review_above.go        which sets above change
//	census.go              which of many as-sets hold some ASes, without expanding each
//	slips.go               the parts of a change that may not do what was meant
package sets
