autocmd BufNewFile,BufRead *.dqir setfiletype dqir
" Other compilers write .ir files too, so this goes by the header.
autocmd BufRead *.ir if match(getline(1, 50), '^\s*module \+version ') >= 0 | set filetype=dqir_ir | endif
