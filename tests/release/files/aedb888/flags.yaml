# Each command's flags. One that ends in = takes a value.
info: --json --kind= --resolution= --sample-interval= --channel= --start= --stop= -h
analyze: --out= --figures --no-report --force --kind= --resolution= --sample-interval= --channel=
  --start= --stop= --shots --period= --bin= --threshold= --levels= --invert --baseline= --hum=
  --digitizer= --keep-gaps --delete= --seed= --count= --times= --order= --windows= --correct= --z=
  -h
fit: --out= --figures --no-report --force --kind= --resolution= --sample-interval= --channel=
  --start= --stop= --shots --period= --bin= --threshold= --levels= --invert --baseline= --hum=
  --digitizer= --keep-gaps --delete= --seed= --model= --fix= --tie= --compare= --method= -h
sweep: --out= --figures --no-report --force --kind= --resolution= --sample-interval= --channel=
  --start= --stop= --shots --period= --bin= --threshold= --levels= --invert --baseline= --hum=
  --digitizer= --keep-gaps --delete= --seed= --count= --times= --order= --windows= --correct=
  --axis= --values= --law= --degeneracy= --lever-arm= -h
model: --times= --order= --duration= -h
simulate: --duration= --out= --seed= --force -h
plan: --cumulant= --time= --ordinary --corrected --rate= --fix= --precision= --violation= --out=
  --force -h
init: -h
run: --cores= --progress --no-progress -h
