% Judges facts case(Words, Count, Answers) against a DCG. The arguments are the grammar's file and the cases' file.

judge :-
    current_prolog_flag(argv, [Grammar, Cases]),
    load_files([Grammar, Cases], []),
    read_file_to_terms(Grammar, Terms, []),
    memberchk((First --> _), Terms),
    functor(First, Name, Arity),
    % Tabling merges the derivations of one answer, so then only the answers can be compared.
    (memberchk((:- table _), Terms) -> Counted = false ; Counted = true),
    set_prolog_flag(occurs_check, true),
    aggregate_all(count, (case(Words, Count, Answers), \+ agrees(Name/Arity, Counted, Words, Count, Answers)), Wrong),
    aggregate_all(count, case(_, _, _), All),
    aggregate_all(count, case(_, _, [_|_]), Accepted),
    format("~d strings, ~d accepted, ~d wrong~n", [All, Accepted, Wrong]),
    Wrong =:= 0,
    Accepted > 0.

agrees(Name/Arity, Counted, Words, Count, Answers) :-
    maplist(token, Words, Atoms),
    (reads_codes -> maplist(char_code, Atoms, Tokens) ; Tokens = Atoms),
    functor(Start, Name, Arity),
    findall(Start, phrase(Start, Tokens), Solutions),
    maplist(numbered, Solutions, Numbered),
    sort(Numbered, Expected),
    maplist(term_to_atom, Read, Answers),
    maplist(numbered, Read, Given),
    (   msort(Given, Expected), (Counted == true -> length(Solutions, Count) ; true)
    ->  true
    ;   format("~w: ~w derivations of ~q, but Prolog finds ~q~n", [Words, Count, Answers, Numbered]), fail
    ).

% Prolog makes a string in a rule its character codes.
reads_codes :- current_prolog_flag(argv, [Grammar, _]), file_base_name(Grammar, 'strings.pl').

token(Word, Token) :- (atom_number(Word, Number) -> Token = Number ; Token = Word).

numbered(Term, Copy) :- copy_term(Term, Copy), numbervars(Copy, 0, _).
